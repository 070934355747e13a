//! A layered layout in the manner of Sugiyama. An edge takes a cell in each layer that it passes, and its label widens
//! the first of those, so labels get room of their own.

mod order;
mod place;
mod rank;

pub(crate) use rank::postorder;

use crate::svg::Point;

/// The room that something needs around its centre.
#[derive(Clone, Copy)]
pub(crate) struct Extent {
    pub(crate) left: f64,
    pub(crate) right: f64,
    pub(crate) height: f64,
}

/// An edge between two different nodes.
pub(crate) struct Link {
    pub(crate) from: usize,
    pub(crate) to: usize,
    /// The width and height of its label.
    pub(crate) label: Option<(f64, f64)>,
    /// Whether it yields to the others when not all can be straight.
    pub(crate) is_flexible: bool,
}

/// A place in a layer of the given height.
#[derive(Clone, Copy)]
pub(crate) struct Slot {
    pub(crate) centre: Point,
    pub(crate) height: f64,
}

pub(crate) struct Layout {
    pub(crate) nodes: Vec<Point>,
    /// For each link a slot per layer, from its source to its target. A label belongs in the second.
    pub(crate) routes: Vec<Vec<Slot>>,
}

/// A node, or the passage of a link through a layer.
struct Cell {
    layer: usize,
    extent: Extent,
    is_node: bool,
    /// The cells that it is joined to in the layer above and the layer below.
    neighbours: [Vec<Neighbour>; 2],
}

#[derive(Clone, Copy)]
struct Neighbour {
    cell: usize,
    is_flexible: bool,
}

const ABOVE: usize = 0;
const BELOW: usize = 1;

/// The distance between parts of a graph that no link joins.
const COMPONENT_GAP: f64 = 32.0;

/// Parts that no link joins are laid out alone, so that none is stretched by another, and stand side by side.
pub(crate) fn layout(nodes: &[Extent], links: &[Link]) -> Layout {
    let mut whole = Layout { nodes: vec![Point(0.0, 0.0); nodes.len()], routes: vec![Vec::new(); links.len()] };
    let mut left = 0.0;
    for members in components(nodes.len(), links) {
        let place = |node: usize| members.binary_search(&node).ok();
        let own = links
            .iter()
            .enumerate()
            .filter_map(|(index, link)| Some((index, Link { from: place(link.from)?, to: place(link.to)?, ..*link })));
        let (indices, own): (Vec<usize>, Vec<Link>) = own.unzip();
        let (part, width) = connected(&members.iter().map(|&node| nodes[node]).collect::<Vec<_>>(), &own);
        let shifted = |Point(x, y)| Point(x + left, y);
        members.iter().zip(part.nodes).for_each(|(&node, centre)| whole.nodes[node] = shifted(centre));
        for (index, route) in indices.into_iter().zip(part.routes) {
            whole.routes[index] = route.into_iter().map(|slot| Slot { centre: shifted(slot.centre), ..slot }).collect();
        }
        left += width + COMPONENT_GAP;
    }
    whole
}

/// The sorted nodes of each connected component.
fn components(nodes: usize, links: &[Link]) -> Vec<Vec<usize>> {
    let mut neighbours = vec![Vec::new(); nodes];
    for &Link { from, to, .. } in links {
        neighbours[from].push(to);
        neighbours[to].push(from);
    }
    let mut seen = vec![false; nodes];
    let component = |first: usize| {
        let (mut members, mut pending) = (Vec::new(), vec![first]);
        while let Some(node) = pending.pop() {
            if !std::mem::replace(&mut seen[node], true) {
                members.push(node);
                pending.extend(&neighbours[node]);
            }
        }
        members.sort_unstable();
        members
    };
    (0..nodes).map(component).filter(|members| !members.is_empty()).collect()
}

/// The layout and its width.
fn connected(nodes: &[Extent], links: &[Link]) -> (Layout, f64) {
    let stride = if links.iter().any(|link| link.label.is_some()) { 2 } else { 1 };
    let ranks = rank::ranks(nodes.len(), links);
    let node = |(&extent, rank)| Cell { layer: rank * stride, extent, is_node: true, neighbours: Default::default() };
    let mut cells: Vec<Cell> = nodes.iter().zip(ranks).map(node).collect();
    let chains: Vec<Vec<usize>> = links.iter().map(|link| thread(&mut cells, link)).collect();

    let layers = order::layers(&cells);
    let xs = place::across(&cells, &layers);
    let mut bands: Vec<(f64, f64)> = Vec::new();
    let mut top = 0.0;
    for layer in &layers {
        let height = layer.iter().map(|&cell| cells[cell].extent.height).fold(0.0, f64::max);
        bands.push((top + height / 2.0, height));
        // Edges that travel far sideways need more height to stay apart.
        let travel = |&cell: &usize| {
            cells[cell].neighbours[BELOW].iter().map(|next| (xs[next.cell] - xs[cell]).abs()).fold(0.0, f64::max)
        };
        let least = if stride == 2 { 14.0 } else { 22.0 };
        top += height + least + (layer.iter().map(travel).fold(0.0, f64::max) * 0.12).min(90.0);
    }
    let slot = |cell: usize| {
        let (y, height) = bands[cells[cell].layer];
        Slot { centre: Point(xs[cell], y), height }
    };
    let layout = Layout {
        nodes: (0..nodes.len()).map(|cell| slot(cell).centre).collect(),
        routes: chains.into_iter().map(|chain| chain.into_iter().map(slot).collect()).collect(),
    };
    (layout, cells.iter().zip(&xs).map(|(cell, x)| x + cell.extent.right).fold(0.0, f64::max))
}

/// Adds a cell for `link` to each layer between its ends, and returns all its cells from source to target.
fn thread(cells: &mut Vec<Cell>, link: &Link) -> Vec<usize> {
    let (first, last) = (cells[link.from].layer, cells[link.to].layer);
    let mut chain = vec![link.from];
    for distance in 1..first.abs_diff(last) {
        let (half, height) = match link.label {
            Some((width, height)) if distance == 1 => (width / 2.0, height),
            _ => (0.0, 0.0),
        };
        let layer = if first < last { first + distance } else { first - distance };
        chain.push(cells.len());
        let extent = Extent { left: half, right: half, height };
        cells.push(Cell { layer, extent, is_node: false, neighbours: Default::default() });
    }
    chain.push(link.to);
    for pair in chain.windows(2) {
        let (upper, lower) = if first < last { (pair[0], pair[1]) } else { (pair[1], pair[0]) };
        let is_flexible = (link.is_flexible || first > last) && (cells[upper].is_node || cells[lower].is_node);
        cells[upper].neighbours[BELOW].push(Neighbour { cell: lower, is_flexible });
        cells[lower].neighbours[ABOVE].push(Neighbour { cell: upper, is_flexible });
    }
    chain
}
