//! The machine and the dialect that a file is compiled for.

use loopbound_cfg::{IntType, Model};

/// The widths of `int`, `long` and pointers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum DataModel {
    /// 32, 64 and 64 bits: 64-bit Linux and macOS.
    Lp64,
    /// 32 bits each.
    Ilp32,
    /// 32, 32 and 64 bits: 64-bit Windows.
    Llp64,
    /// 16, 32 and 16 bits: small microcontrollers.
    Int16,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Standard {
    C89,
    C99,
    C11,
    C17,
    C23,
}

/// All that the flags and the compiler decide about types. Everywhere `char` has 8 bits, `short`
/// 16, `float` 32 and `long long` 64.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Target {
    /// The widths of `int`, `long` and pointers; `-fwrapv`; strict aliasing.
    pub(crate) model: Model,
    pub(crate) char_signed: bool,
    pub(crate) wchar: IntType,
    pub(crate) double_bytes: u8,
    pub(crate) long_double_bytes: u8,
    /// A scalar member is aligned to its size or to this, whichever is less.
    pub(crate) max_align: u8,
    /// `-fpack-struct`: the packing where no `#pragma pack` is in force.
    pub(crate) pack: Option<u8>,
    /// Bit-fields are laid out as on Windows.
    pub(crate) ms_bitfields: bool,
    /// An enum has the smallest type that holds its values.
    pub(crate) short_enums: bool,
    pub(crate) standard: Standard,
    /// `-std=gnu*`, the default: `asm` and `typeof` are keywords.
    pub(crate) gnu: bool,
}

impl Target {
    /// The usual choices for a data model.
    pub(crate) fn new(data_model: DataModel) -> Self {
        let (int_bits, long_bits, pointer_bits, long_double_bytes, max_align) = match data_model {
            DataModel::Lp64 => (32, 64, 64, 16, 16),
            DataModel::Ilp32 => (32, 32, 32, 8, 8),
            DataModel::Llp64 => (32, 32, 64, 8, 8),
            DataModel::Int16 => (16, 32, 16, 8, 2),
        };
        let windows = data_model == DataModel::Llp64;
        Self {
            model: Model {
                int_bits,
                long_bits,
                pointer_bits,
                signed_wraps: false,
                strict_aliasing: true,
            },
            char_signed: true,
            wchar: IntType { bits: if windows { 16 } else { int_bits }, signed: !windows },
            double_bytes: 8,
            long_double_bytes,
            max_align,
            pack: None,
            ms_bitfields: windows,
            short_enums: false,
            standard: Standard::C17,
            gnu: true,
        }
    }

    /// The alignment of a scalar member of `bytes` bytes.
    pub(crate) fn align_of(&self, bytes: u64) -> u64 {
        bytes.next_power_of_two().min(self.max_align.into())
    }
}
