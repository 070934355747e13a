//! Orders the cells of each layer so that few edges cross.

use super::{ABOVE, BELOW, Cell};

const SWEEPS: usize = 12;

/// The cells of each layer from left to right: the best of a depth-first order and of its barycentre sweeps.
pub(super) fn layers(cells: &[Cell]) -> Vec<Vec<usize>> {
    let mut layers = depth_first(cells);
    let mut places = vec![0; cells.len()];
    layers.iter().for_each(|layer| number(layer, &mut places));
    let mut best = (crossings(cells, &layers, &places), layers.clone());
    for sweep in 0..SWEEPS {
        if best.0 == 0 {
            break;
        }
        let (side, count) = (if sweep % 2 == 0 { ABOVE } else { BELOW }, layers.len());
        for step in 0..count {
            let layer = &mut layers[if side == ABOVE { step } else { count - 1 - step }];
            // Ties are broken one way and then the other, which gets a sweep out of some dead ends.
            sort_by_neighbours(cells, layer, side, sweep % 4 >= 2, &places);
            number(layer, &mut places);
        }
        let crossings = crossings(cells, &layers, &places);
        if crossings < best.0 {
            best = (crossings, layers.clone());
        }
    }
    best.1
}

fn number(layer: &[usize], places: &mut [usize]) {
    for (place, &cell) in layer.iter().enumerate() {
        places[cell] = place;
    }
}

fn depth_first(cells: &[Cell]) -> Vec<Vec<usize>> {
    let mut layers = vec![Vec::new(); cells.iter().map(|cell| cell.layer + 1).max().unwrap_or(0)];
    let mut seen = vec![false; cells.len()];
    let mut stack: Vec<usize> = (0..cells.len()).rev().collect();
    while let Some(cell) = stack.pop() {
        if !std::mem::replace(&mut seen[cell], true) {
            layers[cells[cell].layer].push(cell);
            stack.extend(cells[cell].neighbours[BELOW].iter().rev().map(|next| next.cell));
        }
    }
    layers
}

/// Cells without a neighbour on `side` keep their places.
fn sort_by_neighbours(cells: &[Cell], layer: &mut [usize], side: usize, flip_ties: bool, places: &[usize]) {
    let is_joined = |cell: usize| !cells[cell].neighbours[side].is_empty();
    let barycentre = |cell: usize| {
        let neighbours = &cells[cell].neighbours[side];
        neighbours.iter().map(|next| places[next.cell]).sum::<usize>() as f64 / neighbours.len() as f64
    };
    let mut joined: Vec<(f64, usize)> =
        layer.iter().filter(|&&cell| is_joined(cell)).map(|&cell| (barycentre(cell), cell)).collect();
    if flip_ties {
        joined.reverse();
    }
    joined.sort_by(|a, b| a.0.total_cmp(&b.0));
    for (slot, (_, cell)) in layer.iter_mut().filter(|cell| is_joined(**cell)).zip(joined) {
        *slot = cell;
    }
}

fn crossings(cells: &[Cell], layers: &[Vec<usize>], places: &[usize]) -> usize {
    let mut total = 0;
    for layer in layers {
        // The sorted lower ends of the edges that start further left.
        let mut ends: Vec<usize> = Vec::new();
        for &cell in layer {
            let targets = cells[cell].neighbours[BELOW].iter().map(|next| places[next.cell]);
            total +=
                targets.clone().map(|target| ends.len() - ends.partition_point(|&end| end <= target)).sum::<usize>();
            targets.for_each(|target| ends.insert(ends.partition_point(|&end| end <= target), target));
        }
    }
    total
}
