//! How far a protocol's calls expand, found without expanding them.

use gchor_syntax::MAX_DEPTH;
use gchor_syntax::notations::scribble::{Kind, nodes};
use rustc_hash::FxHashMap;

use super::is_statement;
use super::library::{Library, ProtocolId};

/// What one copy of a protocol's body adds.
struct Outline {
    /// Its statements, and the branches of its choices.
    steps: usize,
    calls: Vec<ProtocolId>,
}

impl Outline {
    fn of(library: &Library, id: ProtocolId) -> Self {
        let protocol = &library.protocols[id];
        let mut outline = Outline { steps: 0, calls: Vec::new() };
        for statement in nodes(&protocol.node, Kind::Block).take(1).flat_map(|body| body.descendants()) {
            outline.steps += usize::from(is_statement(&statement));
            match statement.kind() {
                Kind::Choice | Kind::Parallel => outline.steps += nodes(&statement, Kind::Block).count(),
                Kind::Call => outline.calls.extend(library.callee(protocol.module, &statement)),
                _ => {}
            }
        }
        outline
    }
}

/// Whether `root` is sure to have over `most` steps once its calls are written out. A call of a protocol that is under
/// way counts as a jump whatever its arguments, so the real number may be higher.
pub(super) fn expands_beyond(library: &Library, root: ProtocolId, most: usize) -> bool {
    let mut outlines = FxHashMap::from_iter([(root, Outline::of(library, root))]);
    let mut steps = outlines[&root].steps;
    // Each protocol under way, with how many of its calls are counted.
    let mut stack = vec![(root, 0)];
    while steps <= most
        && let Some((caller, done)) = stack.last_mut()
    {
        let Some(&callee) = outlines[&*caller].calls.get(*done) else {
            stack.pop();
            continue;
        };
        *done += 1;
        if stack.len() < MAX_DEPTH && stack.iter().all(|&(other, _)| other != callee) {
            steps += outlines.entry(callee).or_insert_with(|| Outline::of(library, callee)).steps;
            stack.push((callee, 0));
        }
    }
    steps > most
}
