//! Reads linear equalities off a list of states, such as that a counter is the number of some flags.

/// All arithmetic is modulo this prime. Small factors come out as they are.
const PRIME: u128 = (1 << 61) - 1;
const LARGEST_FACTOR: i128 = 1 << 31;

fn residue(number: i128) -> u64 {
    number.rem_euclid(PRIME as i128) as u64
}

fn times(a: u64, b: u64) -> u64 {
    let product = u128::from(a) * u128::from(b);
    let folded = (product & PRIME) + (product >> 61);
    (if folded >= PRIME { folded - PRIME } else { folded }) as u64
}

fn inverse(number: u64) -> u64 {
    (0..61).rev().fold(1, |power, bit| times(times(power, power), if (PRIME - 2) >> bit & 1 == 1 { number } else { 1 }))
}

/// `row -= factor * other`.
fn subtract(row: &mut [u64], factor: u64, other: &[u64]) {
    for (entry, &own) in row.iter_mut().zip(other).filter(|(_, own)| factor != 0 && **own != 0) {
        let difference = *entry + PRIME as u64 - times(factor, own);
        *entry = if difference >= PRIME as u64 { difference - PRIME as u64 } else { difference };
    }
}

/// The factors with which the entries of every row add up to zero. Each list gives one column in terms of earlier ones.
pub(super) fn relations(width: usize, rows: impl Iterator<Item = Vec<i128>>) -> Vec<Vec<i128>> {
    let mut basis: Vec<Option<Vec<u64>>> = vec![None; width];
    for row in rows {
        let mut row: Vec<u64> = row.into_iter().map(residue).collect();
        for (column, known) in basis.iter().enumerate() {
            if let (Some(known), factor @ 1..) = (known, row[column]) {
                subtract(&mut row, factor, known);
            }
        }
        let Some(column) = row.iter().position(|&entry| entry != 0) else { continue };
        let scale = inverse(row[column]);
        row.iter_mut().for_each(|entry| *entry = times(*entry, scale));
        for known in basis.iter_mut().flatten() {
            let factor = known[column];
            subtract(known, factor, &row);
        }
        basis[column] = Some(row);
    }
    let relation = |free: usize| {
        let factor = |column: usize| match &basis[column] {
            Some(row) => {
                let entry = i128::from(row[free]);
                Some(if entry > PRIME as i128 / 2 { PRIME as i128 - entry } else { -entry })
                    .filter(|it| it.abs() <= LARGEST_FACTOR)
            }
            None => Some(i128::from(column == free)),
        };
        (0..width).map(factor).collect::<Option<Vec<i128>>>()
    };
    (0..width).filter(|&column| basis[column].is_none()).filter_map(relation).collect()
}
