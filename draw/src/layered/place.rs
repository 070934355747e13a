//! Gives ordered cells their horizontal positions.
//!
//! Chains of cells are tied into vertical columns. Each column is then pulled towards those that it is joined to,
//! and pushed apart from those beside it, until the picture settles.

use std::collections::BTreeMap;

use super::{ABOVE, BELOW, Cell, postorder};

const ROUNDS: usize = 200;

/// No two cells of a layer overlap, and the leftmost starts at 0.
pub(super) fn across(cells: &[Cell], layers: &[Vec<usize>]) -> Vec<f64> {
    let (column_of, columns) = tie(cells, layers);
    let mut distances: BTreeMap<(usize, usize), f64> = BTreeMap::new();
    for pair in layers.iter().flat_map(|layer| layer.windows(2)) {
        let (left, right) = (&cells[pair[0]], &cells[pair[1]]);
        let gap = if left.is_node && right.is_node { 26.0 } else { 16.0 };
        let distance = distances.entry((column_of[pair[0]], column_of[pair[1]])).or_default();
        *distance = distance.max(left.extent.right + gap + right.extent.left);
    }
    let mut on_right = vec![Vec::new(); columns];
    for &(left, right) in distances.keys() {
        on_right[left].push(right);
    }
    // Columns never cross, so "is left of" has no cycle, and this lists its pairs from left to right.
    let mut apart: Vec<(usize, usize, f64)> = Vec::new();
    for left in postorder(&on_right).into_iter().rev() {
        apart.extend(on_right[left].iter().map(|&right| (left, right, distances[&(left, right)])));
    }
    let mut springs = Vec::new();
    for (index, cell) in cells.iter().enumerate() {
        for next in cell.neighbours[BELOW].iter().filter(|next| column_of[next.cell] != column_of[index]) {
            springs.push((column_of[index], column_of[next.cell], if next.is_flexible { 0.2 } else { 1.0 }));
        }
    }

    let mut xs = separate(vec![0.0; columns], &apart);
    for _ in 0..ROUNDS {
        xs = separate(pull(&xs, &springs), &apart);
    }
    let left =
        cells.iter().zip(&column_of).map(|(cell, &column)| xs[column] - cell.extent.left).fold(f64::MAX, f64::min);
    column_of.iter().map(|&column| xs[column] - left).collect()
}

/// The column of each cell, and the number of columns. A cell continues the column above it where the edge between
/// them is the only one, or the only firm one, of both, and crosses no edge that was tied before.
fn tie(cells: &[Cell], layers: &[Vec<usize>]) -> (Vec<usize>, usize) {
    let only = |cell: usize, side: usize| {
        let all = &cells[cell].neighbours[side];
        let mut firm = all.iter().filter(|next| !next.is_flexible || all.len() == 1);
        match (firm.next(), firm.next()) {
            (Some(only), None) => Some(only.cell),
            _ => None,
        }
    };
    let (mut column_of, mut places, mut columns) = (vec![0; cells.len()], vec![0; cells.len()], 0);
    for layer in layers {
        let mut free_from = 0;
        for (place, &cell) in layer.iter().enumerate() {
            places[cell] = place;
            match only(cell, ABOVE).filter(|&upper| only(upper, BELOW) == Some(cell) && places[upper] >= free_from) {
                Some(upper) => (column_of[cell], free_from) = (column_of[upper], places[upper] + 1),
                None => (column_of[cell], columns) = (columns, columns + 1),
            }
        }
    }
    (column_of, columns)
}

/// Moves each column part of the way to the weighted mean of those that it is joined to.
fn pull(xs: &[f64], springs: &[(usize, usize, f64)]) -> Vec<f64> {
    let mut sums = vec![(0.0, 0.0); xs.len()];
    for &(one, other, weight) in springs {
        for (here, there) in [(one, other), (other, one)] {
            sums[here] = (sums[here].0 + weight * xs[there], sums[here].1 + weight);
        }
    }
    xs.iter().zip(sums).map(|(&x, (sum, weight))| if weight > 0.0 { 0.3 * x + 0.7 * sum / weight } else { x }).collect()
}

/// Pushing everything right keeps all distances, and so does pushing everything left. Hence so does their mean.
fn separate(xs: Vec<f64>, apart: &[(usize, usize, f64)]) -> Vec<f64> {
    let (mut rightwards, mut leftwards) = (xs.clone(), xs);
    for &(left, right, distance) in apart {
        rightwards[right] = rightwards[right].max(rightwards[left] + distance);
    }
    for &(left, right, distance) in apart.iter().rev() {
        leftwards[left] = leftwards[left].min(leftwards[right] - distance);
    }
    rightwards.iter().zip(leftwards).map(|(a, b)| (a + b) / 2.0).collect()
}
