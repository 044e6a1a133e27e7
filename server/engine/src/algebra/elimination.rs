//! Fourier-Motzkin elimination, rounding each row to the integers.
//!
//! Nearly every question about a loop has a dozen short rows. This answers it in microseconds,
//! and it projects, which a solver does not. Every step keeps or widens the set of solutions.

use num_integer::Integer;
use smallvec::{SmallVec, smallvec};

use super::{Monomial, Poly};
use crate::budget::spend;

/// More rows than this are dropped, the longest first.
const MOST_ROWS: usize = 160;

/// `coefficients · columns + constant ≥ 0`.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Row {
    coefficients: SmallVec<[i64; 12]>,
    constant: i128,
}

impl Row {
    /// A sum of the two rows in which `column`, of opposite signs in them, cancels.
    fn cancel(&self, other: &Self, column: usize) -> Option<Self> {
        let (mine, theirs) =
            (other.coefficients[column].checked_abs()?, self.coefficients[column].checked_abs()?);
        let mut coefficients = self.coefficients.clone();
        for (a, b) in coefficients.iter_mut().zip(&other.coefficients) {
            *a = a
                .checked_mul(mine)?
                .checked_add(b.checked_mul(theirs)?)
                .filter(|sum| *sum != i64::MIN)?;
        }
        let constant = self
            .constant
            .checked_mul(mine.into())?
            .checked_add(other.constant.checked_mul(theirs.into())?)?;
        (constant.unsigned_abs() < 1 << 110).then(|| Self { coefficients, constant }.rounded())
    }

    fn rounded(mut self) -> Self {
        if !self.coefficients.iter().any(|value| value.abs() == 1) {
            let divisor = self.coefficients.iter().fold(0, |divisor, value| value.gcd(&divisor));
            if divisor > 1 {
                self.coefficients.iter_mut().for_each(|value| *value /= divisor);
                self.constant = self.constant.div_euclid(divisor.into());
            }
        }
        self
    }

    fn length(&self) -> usize {
        self.coefficients.iter().filter(|value| **value != 0).count()
    }
}

/// The rows have no integer solution.
pub(super) struct Contradiction;

pub(super) struct Tableau {
    columns: Vec<Monomial>,
    rows: Vec<Row>,
    /// Rows were dropped for their number.
    pub overflowed: bool,
}

impl Tableau {
    /// Each polynomial is at least zero. A product of symbols is a column like any other.
    pub(super) fn new(polys: &[Poly]) -> Self {
        let mut columns: Vec<_> =
            polys.iter().flat_map(|poly| poly.terms().iter().map(|term| term.0)).collect();
        columns.sort_unstable();
        columns.dedup();
        let row = |poly: &Poly| {
            let mut coefficients = smallvec![0; columns.len()];
            for (monomial, factor) in poly.terms() {
                coefficients[columns.binary_search(monomial).ok()?] =
                    i64::try_from(*factor).ok()?.checked_neg()?.checked_neg()?;
            }
            Some(Row { coefficients, constant: poly.constant() }.rounded())
        };
        let rows = polys.iter().filter_map(row).collect();
        Self { columns, rows, overflowed: false }
    }

    /// Eliminates every column that is not kept.
    pub(super) fn project(&mut self, keep: impl Fn(Monomial) -> bool) -> Result<(), Contradiction> {
        let mut open: Vec<usize> =
            (0..self.columns.len()).filter(|&at| !keep(self.columns[at])).collect();
        loop {
            spend(self.rows.len() * (1 + self.columns.len() / 12));
            let cheapest = self.drop_one_sided(&mut open);
            let equations = self.tidy()?;
            let Some(cheapest) = cheapest else { return Ok(()) };
            // Solving an equation for a unit column is exact, and lets rounding see strides.
            let solvable = equations.iter().find_map(|&(row, opposite)| {
                let column = open.iter().find(|&&at| self.rows[row].coefficients[at].abs() == 1)?;
                Some((*column, row, opposite))
            });
            match solvable {
                Some((column, row, opposite)) => {
                    self.solve(column, [self.rows[row].clone(), self.rows[opposite].clone()])
                }
                None => self.combine(cheapest),
            }
        }
    }

    pub(super) fn polys(&self) -> Vec<Poly> {
        let poly = |row: &Row| {
            let factors = row.coefficients.iter().map(|&factor| i128::from(factor));
            Poly::from_terms(self.columns.iter().copied().zip(factors), row.constant)
        };
        self.rows.iter().map(poly).collect()
    }

    /// A column with one sign can satisfy all its rows, so they go. Gives the remaining column
    /// whose elimination adds the fewest rows.
    fn drop_one_sided(&mut self, open: &mut Vec<usize>) -> Option<usize> {
        loop {
            let (before, mut cheapest) = (self.rows.len(), None);
            open.retain(|&column| {
                let count = |sign| {
                    self.rows.iter().filter(|row| row.coefficients[column].signum() == sign).count()
                        as i64
                };
                let (above, below) = (count(1), count(-1));
                if above == 0 || below == 0 {
                    self.rows.retain(|row| row.coefficients[column] == 0);
                    return false;
                }
                cheapest =
                    cheapest.into_iter().chain([(above * below - above - below, column)]).min();
                true
            });
            if self.rows.len() == before {
                return cheapest.map(|(_, column)| column);
            }
        }
    }

    /// Keeps the tightest of parallel rows, and gives the pairs of rows that form equations.
    fn tidy(&mut self) -> Result<Vec<(usize, usize)>, Contradiction> {
        if self.rows.iter().any(|row| row.constant < 0 && row.length() == 0) {
            return Err(Contradiction);
        }
        self.rows.retain(|row| row.length() > 0);
        self.rows.sort_unstable();
        self.rows.dedup_by(|later, earlier| later.coefficients == earlier.coefficients);
        if self.rows.len() > MOST_ROWS {
            self.overflowed = true;
            self.rows.sort_by_key(Row::length);
            self.rows.truncate(MOST_ROWS);
            self.rows.sort_unstable();
        }
        // Negation reverses the order, so opposite rows meet from the two ends.
        let (mut low, mut high, mut equations) = (0, self.rows.len(), Vec::new());
        while low + 1 < high {
            let (first, last) = (&self.rows[low], &self.rows[high - 1]);
            let order = first
                .coefficients
                .iter()
                .copied()
                .cmp(last.coefficients.iter().map(|value| -value));
            match (order.is_eq(), first.constant + last.constant) {
                (true, ..0) => return Err(Contradiction),
                (true, 0) => equations.push((low, high - 1)),
                _ => {}
            }
            if order.is_le() { low += 1 } else { high -= 1 }
        }
        Ok(equations)
    }

    fn solve(&mut self, column: usize, sides: [Row; 2]) {
        self.rows.retain_mut(|row| {
            let opposite = |side: &&Row| {
                side.coefficients[column].signum() * row.coefficients[column].signum() < 0
            };
            match sides.iter().find(opposite) {
                Some(side) => row.cancel(side, column).map(|solved| *row = solved).is_some(),
                None => true,
            }
        });
    }

    fn combine(&mut self, column: usize) {
        let involved: Vec<Row> =
            self.rows.extract_if(.., |row| row.coefficients[column] != 0).collect();
        for above in involved.iter().filter(|row| row.coefficients[column] > 0) {
            let below = involved.iter().filter(|row| row.coefficients[column] < 0);
            self.rows.extend(below.filter_map(|below| above.cancel(below, column)));
        }
    }
}
