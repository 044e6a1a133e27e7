//! One job's part of the files, for a CI matrix.

use std::str::FromStr;

#[derive(Clone, Copy)]
pub(super) struct Shard {
    /// From 1.
    number: usize,
    count: usize,
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let number = |text: &str| text.parse::<u16>().ok().map(usize::from);
        match text.split_once('/').and_then(|(part, all)| number(part).zip(number(all))) {
            Some((number, count)) if (1..=count).contains(&number) => Ok(Self { number, count }),
            _ => Err("write K/N with K from 1 to N, as in 2/4"),
        }
    }
}

impl Shard {
    /// Files in a row, so that the reports follow one another, and neighbours share their headers.
    pub(super) fn select<T>(self, all: &mut Vec<T>) {
        let [start, end] = [self.number - 1, self.number].map(|it| all.len() * it / self.count);
        all.truncate(end);
        all.drain(..start);
    }
}
