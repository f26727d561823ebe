//! A convex set of points with whole coordinates. Entry 0 of a constraint is its constant, and that of a generator is
//! the denominator of a corner, or zero for a direction.

use super::cone::{Cone, Row, dot, gcd, negated, reduced, sum, unit};
use crate::budget::Spent;
use std::collections::BTreeSet;

/// A side with larger factors only joins two far corners by chance. Plain bounds take its place, so that numbers stay small.
const STEEPEST: i128 = 256;

#[derive(Clone, Debug)]
pub(super) struct Region {
    pub equalities: Vec<Row>,
    /// Each is at least zero.
    pub inequalities: Vec<Row>,
    pub cone: Cone,
}

/// Corners and directions; a line counts as two directions.
pub(super) fn generators(cone: &Cone) -> impl Iterator<Item = Row> + '_ {
    cone.rays().cloned().chain(cone.lines.iter().flat_map(|line| [line.clone(), negated(line)]))
}

pub(super) fn is_empty(cone: &Cone) -> bool {
    cone.rays().all(|ray| ray[0] == 0)
}

/// The largest whole value of a linear form, if it has one.
pub(super) fn most(cone: &Cone, form: &[i128]) -> Option<i128> {
    let is_open =
        cone.lines.iter().any(|line| dot(form, line) != 0) || cone.rays().any(|ray| ray[0] == 0 && dot(form, ray) > 0);
    cone.rays().filter(|ray| ray[0] > 0 && !is_open).map(|ray| dot(form, ray).div_euclid(ray[0])).max()
}

pub(super) fn least(cone: &Cone, form: &[i128]) -> Option<i128> {
    most(cone, &negated(form)).map(|most| -most)
}

/// Each variable, and the difference of each two, in both directions.
fn plain_forms(width: usize) -> impl Iterator<Item = Row> {
    let pairs = (0..width).flat_map(move |a| (0..width).filter(move |&b| b != a).map(move |b| (a, b)));
    pairs.map(move |(a, b)| {
        (0..width).map(|place| if place == 0 { 0 } else { i128::from(place == a) - i128::from(place == b) }).collect()
    })
}

/// That a form is at least what it is anywhere in the cone.
fn side(cone: &Cone, form: &[i128]) -> Option<Row> {
    Some([-least(cone, form)?].into_iter().chain(form[1..].iter().copied()).collect())
}

/// The same whole points, and fewer between them.
pub(super) fn tightened(mut row: Row) -> Row {
    let divisor = row[1..].iter().fold(0, |so_far, &entry| gcd(so_far, entry));
    row.iter_mut().filter(|_| divisor > 1).for_each(|entry| *entry = entry.div_euclid(divisor));
    row
}

/// Each equality gets a variable that no other constraint has, so equal regions look alike.
fn solved(width: usize, mut equalities: Vec<Row>, mut inequalities: Vec<Row>) -> Result<(Vec<Row>, Vec<Row>), Spent> {
    equalities.iter_mut().chain(&mut inequalities).for_each(|row| row.resize(width, 0));
    let mut solved = 0;
    for column in (1..width).rev() {
        let Some(place) = (solved..equalities.len()).find(|&place| equalities[place][column] != 0) else {
            continue;
        };
        let pivot = equalities.remove(place);
        let pivot = if pivot[column] < 0 { negated(&pivot) } else { pivot };
        for row in equalities.iter_mut().chain(&mut inequalities).filter(|row| row[column] != 0) {
            *row = reduced(sum(pivot[column], row, -row[column], &pivot)?)?;
        }
        equalities.insert(solved, pivot);
        solved += 1;
    }
    Ok((equalities, inequalities))
}

impl Region {
    /// The least one that has these generators, each with `width` entries at most.
    pub(super) fn spanned(width: usize, generators: impl Iterator<Item = Row>) -> Result<Self, Spent> {
        let (mut dual, generators) = (Cone::whole(width), generators.collect::<Vec<Row>>());
        generators.iter().try_for_each(|generator| dual.cut(generator, false))?;
        let (equalities, mut sides) = solved(width, dual.lines.clone(), dual.rays().cloned().collect())?;
        let factors = |row: &Row| row[1..].iter().map(|factor| factor.abs()).max().unwrap_or(0);
        let (count, steepest) = (sides.len(), equalities.iter().map(factors).fold(STEEPEST, i128::max));
        sides.retain(|row| factors(row) <= steepest);
        if sides.len() < count {
            let hull = Cone::of(&generators);
            sides.extend(plain_forms(width).filter_map(|form| side(&hull, &form)));
        }
        Self::bounded(width, equalities, sides)
    }

    fn bounded(width: usize, equalities: Vec<Row>, inequalities: Vec<Row>) -> Result<Self, Spent> {
        let (equalities, mut inequalities) = solved(width, equalities, inequalities)?;
        inequalities.retain(|row| row[1..].iter().any(|&factor| factor != 0));
        inequalities = inequalities.into_iter().map(tightened).collect();
        inequalities.sort_unstable();
        inequalities.dedup();
        let mut cone = Cone::whole(width);
        equalities.iter().try_for_each(|row| cone.cut(row, true))?;
        [&unit(0)].into_iter().chain(&inequalities).try_for_each(|row| cone.cut(row, false))?;
        Ok(Self { equalities, inequalities, cone })
    }

    pub(super) fn contains(&self, generator: &[i128]) -> bool {
        self.equalities.iter().all(|row| dot(row, generator) == 0)
            && self.inequalities.iter().all(|row| dot(row, generator) >= 0)
    }

    pub(super) fn is_like(&self, other: &Region) -> bool {
        self.equalities == other.equalities && self.inequalities == other.inequalities
    }

    /// This has grown out of `old`. It keeps the sides that have not moved, and bounds each variable by the next of its
    /// `stops`. With `keeps_differences` those count as sides too; they can hold a bound back by chance, and again and again.
    pub(super) fn widened(
        &self,
        old: &Region,
        width: usize,
        stops: &[BTreeSet<i128>],
        keeps_differences: bool,
    ) -> Result<Self, Spent> {
        let stands = |row: &Row| generators(&self.cone).all(|generator| dot(row, &generator) >= 0);
        let differences = plain_forms(width).filter(|_| keeps_differences).filter_map(|form| side(&old.cone, &form));
        let mut sides: Vec<Row> = old.inequalities.iter().cloned().chain(differences).filter(stands).collect();
        for (variable, stops) in (1..width).map(unit).zip(stops) {
            let (low, high) = (least(&self.cone, &variable), most(&self.cone, &variable));
            let below = low.and_then(|low| {
                if low == least(&old.cone, &variable)? { Some(low) } else { stops.range(..=low).next_back().copied() }
            });
            let above = high.and_then(|high| {
                if high == most(&old.cone, &variable)? { Some(high) } else { stops.range(high..).next().copied() }
            });
            sides.extend(below.map(|low| sum(1, &variable, -low, &[1])).transpose()?);
            sides.extend(above.map(|high| sum(-1, &variable, high, &[1])).transpose()?);
        }
        let wide = Self::bounded(width, self.equalities.clone(), sides)?;
        Self::spanned(width, generators(&wide.cone))
    }
}
