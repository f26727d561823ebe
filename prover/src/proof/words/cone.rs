//! A convex cone by its generators, which constraints cut down one at a time (the double description method).

use crate::budget::Spent;

/// A generator, or the factors of a constraint. Missing entries are zero.
pub(super) type Row = Vec<i128>;

/// Larger numbers could overflow in the next product.
const LARGEST: u128 = 1 << 60;

#[derive(Clone, Debug)]
pub(super) struct Cone {
    pub lines: Vec<Row>,
    /// Each with a bit for every cut so far that it lies on.
    rays: Vec<(Row, u128)>,
    cuts: u32,
}

pub(super) fn dot(a: &[i128], b: &[i128]) -> i128 {
    a.iter().zip(b).fold(0, |sum: i128, (a, b)| sum.saturating_add(a.saturating_mul(*b)))
}

pub(super) fn gcd(mut a: i128, mut b: i128) -> i128 {
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a.abs()
}

/// `p * a + q * b`.
pub(super) fn sum(p: i128, a: &[i128], q: i128, b: &[i128]) -> Result<Row, Spent> {
    let at = |row: &[i128], place: usize| row.get(place).copied().unwrap_or(0);
    let entry = |place| p.checked_mul(at(a, place))?.checked_add(q.checked_mul(at(b, place))?);
    (0..a.len().max(b.len())).map(entry).collect::<Option<_>>().ok_or(Spent)
}

/// In its lowest terms.
pub(super) fn reduced(mut row: Row) -> Result<Row, Spent> {
    let divisor = row.iter().fold(0, |so_far, &entry| if so_far == 1 { 1 } else { gcd(so_far, entry) });
    row.iter_mut().filter(|_| divisor > 1).for_each(|entry| *entry /= divisor);
    if row.iter().all(|entry| entry.unsigned_abs() <= LARGEST) { Ok(row) } else { Err(Spent) }
}

pub(super) fn negated(row: &[i128]) -> Row {
    row.iter().map(|entry| -entry).collect()
}

pub(super) fn unit(place: usize) -> Row {
    (0..=place).map(|index| i128::from(index == place)).collect()
}

impl Cone {
    pub(super) fn whole(dimensions: usize) -> Self {
        Self { lines: (0..dimensions).map(unit).collect(), rays: Vec::new(), cuts: 0 }
    }

    /// It can be measured, but not cut.
    pub(super) fn of(generators: &[Row]) -> Self {
        Self {
            lines: Vec::new(),
            rays: generators.iter().map(|generator| (generator.clone(), 0)).collect(),
            cuts: u128::BITS,
        }
    }

    pub(super) fn rays(&self) -> impl Iterator<Item = &Row> + Clone {
        self.rays.iter().map(|(ray, _)| ray)
    }

    /// Keeps the part in which the row's product is zero, or at least zero. Gives up if the cone gets too complex.
    pub(super) fn cut(&mut self, row: &[i128], is_equality: bool) -> Result<(), Spent> {
        let bit = if is_equality { 0 } else { 1u128.checked_shl(self.cuts).ok_or(Spent)? };
        if let Some(place) = self.lines.iter().position(|line| dot(row, line) != 0) {
            let line = self.lines.remove(place);
            let line = if dot(row, &line) < 0 { negated(&line) } else { line };
            let height = dot(row, &line);
            for other in self.lines.iter_mut().chain(self.rays.iter_mut().map(|(ray, _)| ray)) {
                let own = dot(row, other);
                if own != 0 {
                    *other = reduced(sum(height, other, -own, &line)?)?;
                }
            }
            self.rays.iter_mut().for_each(|(_, on)| *on |= bit);
            self.rays.extend((!is_equality).then(|| (line, bit - 1)));
            self.cuts += u32::from(!is_equality);
            return Ok(());
        }
        let heights: Vec<i128> = self.rays().map(|ray| dot(row, ray)).collect();
        let is_kept = |height: i128| height == 0 || (height > 0 && !is_equality);
        if heights.iter().all(|&height| is_kept(height)) {
            return Ok(());
        }
        let side = |sign: i128| heights.iter().enumerate().filter(move |(_, height)| height.signum() == sign);
        let mut rays = Vec::new();
        for ((above, &up), (below, &down)) in side(1).flat_map(|above| side(-1).map(move |below| (above, below))) {
            let common = self.rays[above].1 & self.rays[below].1;
            if self.rays.iter().filter(|(_, on)| on & common == common).nth(2).is_none() {
                rays.push((reduced(sum(up, &self.rays[below].0, -down, &self.rays[above].0)?)?, common | bit));
            }
        }
        let kept = std::mem::take(&mut self.rays).into_iter().zip(heights).filter(|&(_, height)| is_kept(height));
        self.rays =
            kept.map(|((ray, on), height)| (ray, if height == 0 { on | bit } else { on })).chain(rays).collect();
        self.cuts += u32::from(!is_equality);
        if self.rays.len() > 128 { Err(Spent) } else { Ok(()) }
    }
}
