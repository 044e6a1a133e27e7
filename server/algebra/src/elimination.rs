//! Fourier-Motzkin elimination, rounding each row to the integers.
//!
//! Nearly every question about a loop has a dozen short rows. This answers it in microseconds,
//! and it projects, which a solver does not. Every step keeps or widens the set of solutions:
//! a row that does not fit is dropped.

use loopbound_budget::{caps, spend};
use num_integer::Integer;
use smallvec::SmallVec;

use super::{Interval, Monomial, Poly};

/// A set of columns, one bit each.
type Columns = u64;

fn each(mut columns: Columns) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (columns != 0).then(|| columns.trailing_zeros() as usize);
        columns &= columns.wrapping_sub(1);
        lowest
    })
}

/// `coefficients · columns + constant ≥ 0`.
#[derive(Clone, Copy)]
struct Row {
    constant: i128,
    positive: Columns,
    negative: Columns,
    /// A linear hash of the coefficients, so that of the opposite row is its negation.
    hash: i64,
    /// Where its coefficients start, one for each column in it.
    start: usize,
}

impl Row {
    fn columns(&self) -> Columns {
        self.positive | self.negative
    }
}

/// The rows have no integer solution.
pub(super) struct Contradiction;

/// A product of symbols is a column like any other.
#[derive(Clone)]
pub(super) struct Tableau {
    columns: SmallVec<[Monomial; 16]>,
    rows: Vec<Row>,
    coefficients: Vec<i64>,
}

impl Tableau {
    pub(super) fn with_capacity(rows: usize) -> Self {
        Self {
            columns: SmallVec::new(),
            rows: Vec::with_capacity(2 * rows + 8),
            coefficients: Vec::with_capacity(8 * rows + 16),
        }
    }

    pub(super) fn columns(&self) -> &[Monomial] {
        &self.columns
    }

    /// The range of a column, as far as rows of one or two columns give it.
    pub(super) fn stated_range(&self, monomial: Monomial) -> Interval {
        let Some(column) = self.columns.iter().position(|known| *known == monomial) else {
            return Interval::ALL;
        };
        let alone = |column: usize| {
            let rows = self.rows.iter().filter(|row| row.columns() == 1 << column);
            let ends = |row: &Row| {
                if row.positive != 0 {
                    Interval { low: Some(-row.constant), high: None }
                } else {
                    Interval { low: None, high: Some(row.constant) }
                }
            };
            rows.map(ends).fold(Interval::ALL, Interval::meet)
        };
        let pairs = self.rows.iter().filter(|row| {
            row.columns().count_ones() == 2 && self.coefficient(row, column).abs() == 1
        });
        let beside = |row: &Row| {
            let other = (row.columns() & !(1 << column)).trailing_zeros() as usize;
            let rest = alone(other)
                .scaled(self.coefficient(row, other).into())
                .plus(Interval::new(row.constant, row.constant));
            Interval { low: None, high: rest.high }
                .scaled(-i128::from(self.coefficient(row, column)))
        };
        pairs.map(beside).fold(alone(column), Interval::meet)
    }

    /// Adds the row `sign · Σ terms + constant ≥ 0`.
    pub(super) fn add(&mut self, terms: &[(Monomial, i128)], sign: i128, constant: i128) {
        let mut entries: SmallVec<[(usize, i64); 8]> = SmallVec::new();
        for (monomial, factor) in terms {
            let column = self
                .columns
                .iter()
                .position(|known| known == monomial)
                .unwrap_or(self.columns.len());
            if column == Columns::BITS as usize || factor.unsigned_abs() >= 1 << 62 {
                return;
            }
            if column == self.columns.len() {
                self.columns.push(*monomial);
            }
            entries.push((column, (sign * factor) as i64));
        }
        entries.sort_unstable();
        let row = self.store(&mut entries, constant);
        self.rows.push(row);
    }

    /// Eliminates every column that is not kept.
    pub(super) fn project(&mut self, keep: impl Fn(Monomial) -> bool) -> Result<(), Contradiction> {
        let open = self
            .columns
            .iter()
            .enumerate()
            .filter(|column| !keep(*column.1))
            .fold(0, |open: Columns, (at, _)| open | 1 << at);
        spend(2 * self.rows.len());
        loop {
            let live = self.drop_one_sided(open);
            spend(self.rows.len());
            let equation = self.tidy(live)?;
            match equation {
                _ if live == 0 => return Ok(()),
                // Solving an equation for a unit column is exact, and lets rounding see strides.
                Some((column, sides)) => self.solve(column, sides),
                None => self.combine(self.cheapest(live)),
            }
        }
    }

    pub(super) fn polys(&self) -> impl Iterator<Item = Poly> + '_ {
        self.rows.iter().map(|row| {
            let terms = each(row.columns())
                .zip(self.entries(row))
                .map(|(column, &factor)| (self.columns[column], i128::from(factor)));
            Poly::from_terms(terms, row.constant)
        })
    }

    fn entries(&self, row: &Row) -> &[i64] {
        &self.coefficients[row.start..][..row.columns().count_ones() as usize]
    }

    fn coefficient(&self, row: &Row, column: usize) -> i64 {
        let columns = row.columns();
        if columns >> column & 1 == 0 {
            0
        } else {
            self.coefficients[row.start + (columns & ((1 << column) - 1)).count_ones() as usize]
        }
    }

    /// A row from its entries in ascending order, divided by their common factor.
    fn store(&mut self, entries: &mut [(usize, i64)], mut constant: i128) -> Row {
        if entries.iter().all(|entry| entry.1.abs() > 1) {
            let divisor = entries.iter().fold(0, |divisor, entry| entry.1.gcd(&divisor)).max(1);
            entries.iter_mut().for_each(|entry| entry.1 /= divisor);
            constant = constant.div_euclid(divisor.into());
        }
        let mut row =
            Row { constant, positive: 0, negative: 0, hash: 0, start: self.coefficients.len() };
        for &mut (column, factor) in entries {
            *(if factor > 0 { &mut row.positive } else { &mut row.negative }) |= 1 << column;
            let weight = (column as i64 + 1).wrapping_mul(0x5851_F42D_4C95_7F2D);
            row.hash = row.hash.wrapping_add(
                factor.wrapping_mul((weight ^ weight >> 29).wrapping_mul(0x2545_F491_4F6C_DD1D)),
            );
            self.coefficients.push(factor);
        }
        row
    }

    /// A sum of two rows in which `column`, of opposite signs in them, cancels.
    fn cancel(&mut self, a: &Row, b: &Row, column: usize) -> Option<Row> {
        let (a_times, b_times) =
            (self.coefficient(b, column).abs(), self.coefficient(a, column).abs());
        let (mut in_a, mut in_b) = (self.entries(a).iter(), self.entries(b).iter());
        let mut entries: SmallVec<[(usize, i64); 16]> = SmallVec::new();
        for at in each(a.columns() | b.columns()) {
            let left =
                if a.columns() >> at & 1 == 1 { in_a.next()?.checked_mul(a_times)? } else { 0 };
            let right =
                if b.columns() >> at & 1 == 1 { in_b.next()?.checked_mul(b_times)? } else { 0 };
            match left.checked_add(right)? {
                0 => {}
                i64::MIN => return None,
                sum => entries.push((at, sum)),
            }
        }
        let scaled = |constant: i128, times: i64| {
            if times == 1 { Some(constant) } else { constant.checked_mul(times.into()) }
        };
        let constant = scaled(a.constant, a_times)?.checked_add(scaled(b.constant, b_times)?)?;
        (constant.unsigned_abs() < 1 << 110).then(|| self.store(&mut entries, constant))
    }

    /// A column with one sign can satisfy all its rows, so they go. Gives the open columns left.
    fn drop_one_sided(&mut self, open: Columns) -> Columns {
        loop {
            let (positive, negative) = self
                .rows
                .iter()
                .fold((0, 0), |signs, row| (signs.0 | row.positive, signs.1 | row.negative));
            let one_sided = (positive ^ negative) & open;
            if one_sided == 0 {
                return positive & open;
            }
            self.rows.retain(|row| row.columns() & one_sided == 0);
        }
    }

    /// The column whose elimination adds the fewest rows.
    fn cheapest(&self, live: Columns) -> usize {
        let mut counts = [[0_i16; 2]; Columns::BITS as usize];
        for row in &self.rows {
            each(row.positive & live).for_each(|column| counts[column][0] += 1);
            each(row.negative & live).for_each(|column| counts[column][1] += 1);
        }
        each(live)
            .min_by_key(|&column| (counts[column][0] - 1) * (counts[column][1] - 1))
            .unwrap_or(0)
    }

    /// Keeps the tightest of parallel rows. Gives two rows that form an equation, if one has a
    /// live column with a unit coefficient.
    fn tidy(&mut self, live: Columns) -> Result<Option<(usize, [Row; 2])>, Contradiction> {
        if self.rows.iter().any(|row| row.columns() == 0 && row.constant < 0) {
            return Err(Contradiction);
        }
        self.rows.retain(|row| row.columns() != 0);
        let order = |row: &Row| (row.hash.unsigned_abs(), row.hash < 0);
        self.rows.sort_unstable_by_key(order);
        let coefficients = &self.coefficients;
        let alike = |a: &Row, b: &Row, sign: i64| {
            let length = a.columns().count_ones() as usize;
            a.columns() == b.columns()
                && coefficients[a.start..][..length]
                    .iter()
                    .zip(&coefficients[b.start..])
                    .all(|(a, b)| *a == sign * b)
        };
        self.rows.dedup_by(|later, kept| {
            let parallel = later.hash == kept.hash && alike(later, kept, 1);
            if parallel {
                kept.constant = kept.constant.min(later.constant);
            }
            parallel
        });
        let mut equation = None;
        for pair in self.rows.windows(2).filter(|pair| {
            pair[0].hash == pair[1].hash.wrapping_neg() && alike(&pair[0], &pair[1], -1)
        }) {
            match pair[0].constant + pair[1].constant {
                ..0 => return Err(Contradiction),
                0 if equation.is_none() => {
                    let unit = each(pair[0].columns() & live)
                        .find(|&column| self.coefficient(&pair[0], column).abs() == 1);
                    equation = unit.map(|column| (column, [pair[0], pair[1]]));
                }
                _ => {}
            }
        }
        if self.rows.len() > caps::TABLEAU_ROWS {
            self.rows.sort_by_key(|row| row.columns().count_ones());
            self.rows.truncate(caps::TABLEAU_ROWS);
        }
        Ok(equation)
    }

    fn solve(&mut self, column: usize, sides: [Row; 2]) {
        let mut rows = std::mem::take(&mut self.rows);
        rows.retain_mut(|row| {
            match sides.iter().find(|side| {
                (side.positive & row.negative | side.negative & row.positive) >> column & 1 == 1
            }) {
                Some(side) => self.cancel(row, side, column).map(|solved| *row = solved).is_some(),
                None => true,
            }
        });
        self.rows = rows;
    }

    fn combine(&mut self, column: usize) {
        let involved: SmallVec<[Row; 12]> =
            self.rows.extract_if(.., |row| row.columns() >> column & 1 == 1).collect();
        for above in involved.iter().filter(|row| row.positive >> column & 1 == 1) {
            for below in involved.iter().filter(|row| row.negative >> column & 1 == 1) {
                if let Some(row) = self.cancel(above, below, column) {
                    self.rows.push(row);
                }
            }
        }
    }
}
