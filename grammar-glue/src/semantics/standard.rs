//! What well-known names mean where nothing declares them.

use loopbound_cfg::{Expr, ExprKind, Type};
use rustc_hash::FxHashMap;

use super::arithmetic;
use super::scope::{Entity, Key};
use super::types::{CType, Integer, Kind, Precision, Rank, Shape};
use crate::preprocess::Symbol;
use crate::target::{Target, Unknown};

/// The compiler's own type names, and those of `<stddef.h>`, `<stdint.h>`, `<stdbool.h>` and
/// `<limits.h>` whose meaning the target decides.
pub(crate) fn entities(target: &Target) -> FxHashMap<Key, Entity> {
    let mut entities = FxHashMap::default();
    let mut add = |name: &str, entity| entities.insert(Key::Name(Symbol::of(name)), entity);
    for (name, ty) in types(target) {
        add(&name, Entity::Type(ty));
    }
    for (name, value, ty) in constants(target) {
        add(&name, Entity::Constant(Some(arithmetic::int(value, ty.range)), ty.into()));
    }
    for name in ["NULL", "nullptr"] {
        let null = Expr { kind: ExprKind::Int(0), ty: Type::Pointer { stride: Some(1) } };
        add(name, Entity::Constant(Some(null), CType::from(Kind::Void).pointer()));
    }
    entities
}

fn types(target: &Target) -> Vec<(String, CType)> {
    // Where scalars have less than their natural alignment, these may still have it.
    let unknown = |size| {
        Kind::Unknown((target.align_of(size) == size).then_some(Shape { size, align: size })).into()
    };
    let integer = |rank: Option<Rank>, signed| {
        rank.map_or_else(CType::unknown, |rank| Integer::new(rank, signed, target).into())
    };
    let intptr = Some(target.size).filter(|_| !target.unknown.contains(Unknown::POINTER_SIZE));
    let groups: [(&str, CType); 13] = [
        ("bool", Integer::new(Rank::Bool, false, target).into()),
        ("size_t", CType::size(false, target)),
        ("ptrdiff_t", CType::size(true, target)),
        ("uintptr_t", integer(intptr, false)),
        ("ssize_t intptr_t", integer(intptr, true)),
        ("intmax_t", integer(target.exact(64), true)),
        ("uintmax_t", integer(target.exact(64), false)),
        (
            "wchar_t",
            target.wchar.map_or_else(CType::unknown, |ty| integer(Some(ty.rank), ty.signed)),
        ),
        ("_Float32", Kind::Float(Precision::Single).into()),
        ("_Float16 __fp16 __bf16", unknown(2)),
        ("_Float64 _Float32x _Decimal64", unknown(8)),
        ("__int128_t __uint128_t _Float128 __float128 _Decimal128", unknown(16)),
        ("__builtin_va_list __builtin_ms_va_list _Float64x __float80 _Decimal32", CType::unknown()),
    ];
    let mut types = Vec::new();
    for (names, ty) in groups {
        types.extend(names.split(' ').map(|name| (name.to_owned(), ty.clone())));
    }
    for bits in [8, 16, 32, 64] {
        types.push((format!("int{bits}_t"), integer(target.exact(bits), true)));
        types.push((format!("uint{bits}_t"), integer(target.exact(bits), false)));
    }
    types
}

/// The short names that Linux, BSD and much firmware give integer types, each with the type that it
/// stands for there.
pub(crate) fn customary_types(target: &Target) -> Vec<(String, String, CType)> {
    let mut types = Vec::new();
    for bits in [8, 16, 32, 64] {
        let Some(rank) = target.exact(bits) else { continue };
        for (names, meaning, signed) in
            [("u# __u# u#_t u_int#_t", "uint", false), ("s# __s# s#_t", "int", true)]
        {
            types.extend(names.split(' ').map(|name| {
                let ty = Integer::new(rank, signed, target).into();
                (name.replace('#', &bits.to_string()), format!("{meaning}{bits}_t"), ty)
            }));
        }
    }
    let ranks =
        [("char", Rank::Char), ("short", Rank::Short), ("int", Rank::Int), ("long", Rank::Long)];
    for (word, rank) in ranks.into_iter().filter(|(_, rank)| target.knows(*rank)) {
        types.extend(["u", "u_"].map(|prefix| {
            let ty = Integer::new(rank, false, target).into();
            (format!("{prefix}{word}"), format!("unsigned {word}"), ty)
        }));
    }
    types
}

fn constants(target: &Target) -> Vec<(String, i128, Integer)> {
    let int = Integer::new(Rank::Int, true, target);
    let truth = match target.standard {
        crate::target::Standard::C23 => Integer::new(Rank::Bool, false, target),
        _ => int,
    };
    let mut constants =
        vec![("true".into(), 1, truth), ("false".into(), 0, truth), ("CHAR_BIT".into(), 8, int)];
    let ranks = [
        ("SHRT", Rank::Short),
        ("INT", Rank::Int),
        ("LONG", Rank::Long),
        ("LLONG", Rank::LongLong),
    ];
    let named = ranks.into_iter().filter(|(_, rank)| target.knows(*rank));
    let sized = [8, 16, 32, 64]
        .into_iter()
        .filter_map(|bits| Some((format!("INT{bits}"), target.exact(bits)?)));
    for (name, rank) in named.map(|(name, rank)| (name.to_owned(), rank)).chain(sized) {
        let signed = Integer::new(rank, true, target);
        let unsigned = Integer::new(rank, false, target);
        constants.push((format!("{name}_MIN"), signed.range.min(), signed.promoted(target)));
        constants.push((format!("{name}_MAX"), signed.range.max(), signed.promoted(target)));
        constants.push((format!("U{name}_MAX"), unsigned.range.max(), unsigned.promoted(target)));
    }
    let size = Integer::new(target.size, false, target);
    constants.push(("SIZE_MAX".into(), size.range.max(), size));
    constants.push((
        "UCHAR_MAX".into(),
        255,
        Integer::new(Rank::Char, false, target).promoted(target),
    ));
    constants
}

/// Whether the library's function of this name never returns.
pub(crate) fn never_returns(name: &str) -> bool {
    matches!(
        name.strip_prefix("__builtin_").unwrap_or(name),
        "abort"
            | "exit"
            | "_exit"
            | "_Exit"
            | "quick_exit"
            | "thrd_exit"
            | "pthread_exit"
            | "longjmp"
            | "_longjmp"
            | "siglongjmp"
            | "__assert_fail"
            | "__assert_func"
            | "__assert_rtn"
    )
}

/// Whether it is one of the compiler's functions that count or move bits and write nothing.
pub(crate) fn is_pure_builtin(name: &str) -> bool {
    let stems = ["clz", "ctz", "clrsb", "ffs", "parity", "popcount", "bswap", "prefetch"];
    name.strip_prefix("__builtin_")
        .is_some_and(|name| stems.iter().any(|stem| name.starts_with(stem)))
}

/// What an undeclared function returns. C89 says `int`, but compilers know better for hundreds
/// of names, such as `sqrt`, so only those below have a type.
pub(crate) fn undeclared_result(name: &str, target: &Target) -> CType {
    let builtin = name.strip_prefix("__builtin_");
    match builtin.unwrap_or(name) {
        "strlen" => CType::size(false, target),
        "abs" | "atoi" | "rand" | "getchar" | "getc" | "fgetc" | "strcmp" | "strncmp"
        | "memcmp" => CType::int(target),
        "bswap16" | "bswap32" | "bswap64" | "bswap128" | "prefetch" => CType::unknown(),
        _ if is_pure_builtin(name) => CType::int(target),
        _ => CType::unknown(),
    }
}
