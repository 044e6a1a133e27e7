//! Seeded random edits: none may panic, break a promise of the graph, or leave a stale result.

use std::sync::Arc;

use crate::Project;

/// xorshift64*
pub(crate) struct Random(pub(crate) u64);

impl Random {
    pub(crate) fn below(&mut self, limit: usize) -> usize {
        self.0 ^= self.0 >> 12;
        self.0 ^= self.0 << 25;
        self.0 ^= self.0 >> 27;
        (self.0.wrapping_mul(0x2545_F491_4F6C_DD1D) >> 33) as usize % limit
    }

    pub(crate) fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())]
    }
}

/// Its tokens are parted by spaces, so that they can be edited one by one.
const PROGRAM: &str = r#"
typedef unsigned char u8 ; enum e { A , B = A + 2 } ;
struct s { int n : 3 ; union { u8 c [ 4 ] ; long * p ; } ; struct s * next ; } __attribute__ ( ( aligned ( 8 ) ) ) r ;
static const int table [ ] = { 1 , [ B ] = sizeof ( struct s ) , 'c' } ; volatile int port ; double d = 1.5 ;
void done ( int * ) ; char text [ ] = "ab" ; _Bool ok ; foo_t odd ;
int old ( a , b ) char * b ; {
 while ( a -- > 0 && * b ++ ) // loopbound: max ( a , 0 )
 port += ( u8 ) - a ; return a ? : table [ a ] ;
}
static void jumps ( int n , struct s * p , int ( * call ) ( int , ... ) ) {
 void * to = && again ; int v [ n ] , w [ 2 ] = { n , 1 } ; typeof ( * p ) copy = * p ;
 again : switch ( n % 4 ) { case 0 : do { n ++ ; case 1 ... 2 : continue ; } while ( -- n ) ; default : break ; }
 for ( int i = 0 ; i < sizeof v ; i <<= 1 , p = p -> next ) if ( ! p -> c [ i ] || d > i ) goto again ; else goto * to ;
 { __attribute__ ( ( cleanup ( done ) ) ) int x = ( { int t = call ( n , & r , "s" ) ; t ; } ) ; }
}
long others ( long n , char * s ) {
 asm ( "" : "=r" ( n ) : "r" ( s ) : "memory" ) ; odd . x = _Generic ( n , long : s - text , default : 0 ) ;
 __try { ok = n ? s : 0 ; } __except ( 1 ) { r = ( struct s ) { . n = 1 } ; } do { } while ( 0 ) ;
 return __builtin_offsetof ( struct s , c [ 1 ] ) + ( n && old ( 1 , s ) ? r . n : d ) ;
}
"#;

#[test]
fn random_edits_give_what_a_fresh_reading_gives() {
    let rounds = std::env::var("LOOPBOUND_FUZZ").map_or(150, |rounds| rounds.parse().unwrap());
    let original: Vec<_> = PROGRAM.split_inclusive([' ', '\n']).collect();
    let extras = [
        "\"",
        "EACH ( n ) ",
        "0xFFFFFFFFFFFFFFFF ",
        "__finally ",
        "@ ",
        "\n",
        "__real__ ",
        "__asm ",
    ];
    let headers = Arc::default();
    let project = |name| Project::sharing(Arc::clone(&headers), name, "--target=x86_64-linux-gnu");
    assert_eq!(project("main.c").update(PROGRAM).problems, []);
    for seed in 1..=rounds {
        let mut random = Random(seed);
        let name = random.pick(&["main.c", "main.h"]);
        let (mut edited, mut words) = (project(name), original.clone());
        for _ in 0..6 {
            let at = random.below(words.len());
            // A word for another of its kind most often leaves code that parses.
            let is_name = |word: &str| word.starts_with(char::is_alphanumeric);
            let alike: Vec<_> = original
                .iter()
                .copied()
                .filter(|word| is_name(word) == is_name(words[at]))
                .collect();
            match random.below(8) {
                0 => drop(words.drain(at..words.len().min(at + 1 + random.below(4)))),
                1 => words.insert(at, random.pick(&original)),
                2 => words.insert(at, random.pick(&extras)),
                _ => words[at] = random.pick(&alike),
            }
            let text = words.concat();
            let (again, fresh) = (edited.update(&text), project(name).update(&text));
            let same = again.unit.functions == fresh.unit.functions
                && again.unit.escaped == fresh.unit.escaped;
            assert!(
                same && again.layouts == fresh.layouts && again.problems == fresh.problems,
                "seed {seed}:\n{text}"
            );
        }
    }
}
