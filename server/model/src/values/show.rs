//! Symbols and polynomials as a trace prints them.
//!
//! A loop's variable goes by its name, and so does a value that a parameter or a global has when
//! the function starts. Any other value of a cell carries its symbol's number, as `i@12`.

use loopbound_algebra::{Count, Poly, Sym, Test};

use super::symbols::{Def, Operation, Source, Symbol, Symbols};
use crate::c::CExpr;

impl Symbols {
    pub fn show(&self, poly: &Poly) -> String {
        poly.show(&|symbol| self.name(symbol))
    }

    pub fn show_count(&self, count: &Count) -> String {
        count.show(&|symbol| self.name(symbol))
    }

    /// As `i < n && step > 0`.
    pub fn show_tests(&self, tests: &[Test]) -> String {
        let tests: Vec<String> = tests.iter().map(|it| it.show(&|it| self.name(it))).collect();
        if tests.is_empty() { "true".to_owned() } else { tests.join(" && ") }
    }

    /// As `n - i, j`.
    pub fn show_all(&self, polys: &[Poly]) -> String {
        let polys: Vec<String> = polys.iter().map(|poly| self.show(poly)).collect();
        if polys.is_empty() { "none".to_owned() } else { polys.join(", ") }
    }

    fn name(&self, symbol: Sym) -> String {
        let (known, number) = (&self[symbol], symbol.index());
        let cell = known.cell.and_then(|cell| self.cell_names.get(cell));
        let name = match (&known.def, cell) {
            (Def::Passes, _) => "passes".to_owned(),
            // In a nest, the outer loop's head has the plain name.
            (Def::Head { first, .. }, Some(cell))
                if first.symbols().all(|it| !self.is_head(it) || self[it].cell != known.cell) =>
            {
                cell.clone()
            }
            (Def::Load { epoch: 0, .. }, Some(cell)) if self.is_carried(known) => {
                format!("{cell}₀")
            }
            (Def::Load { epoch: 0, .. }, Some(cell)) => cell.clone(),
            (Def::Length { start, .. }, _) => format!("length({})", self.show(start)),
            (Def::Address { .. }, Some(cell)) => format!("&{cell}"),
            (Def::Floor(value, divisor), _) => format!("⌊{}/{divisor}⌋", self.operand(value)),
            (Def::Wrap(ty, value), _) => format!("wrap{}({})", ty.bits, self.show(value)),
            (Def::Apply(Operation::Binary(op), _, operands), _) => {
                let [left, right] = [0, 1].map(|at| CExpr::token(self.operand(&operands[at])));
                format!("({})", left.binary(*op, right))
            }
            (Def::Fresh(Source::Call(_)), _) => format!("call@{number}"),
            (_, Some(cell)) => format!("{cell}@{number}"),
            (_, None) => format!("value@{number}"),
        };
        if symbol == symbol.now() { name } else { name + "'" }
    }

    fn operand(&self, value: &Poly) -> String {
        let is_plain = value.as_symbol().is_some() || value.as_constant().is_some();
        if is_plain { self.show(value) } else { format!("({})", self.show(value)) }
    }

    fn is_carried(&self, symbol: &Symbol) -> bool {
        symbol.cell.is_some_and(|cell| self.of_cell(cell).any(|other| self.is_head(other.own)))
    }
}
