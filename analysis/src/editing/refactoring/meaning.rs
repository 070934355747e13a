//! Whether two texts say the same.
//!
//! Expansion is textual, and a definition forgets its values when it ends. So moving text into or out of one can
//! change which name a parameter catches, or which field another repeats.

use gchor_semantics::{Form, Jump, NodeId, Term};

use crate::db::{Db, File};
use crate::editing::values;
use crate::queries::{self, Choreography};

/// Whether the terms differ only in how their sequences nest, and each field repeats the same others.
pub(super) fn is_same(one: (&dyn Db, File), other: (&dyn Db, File)) -> bool {
    let [first, second] = [one, other].map(|(db, file)| {
        let (term, mut outline) = (queries::term(db, Choreography::new(db, file, 0)), Vec::new());
        add(term, term.root(), &mut outline);
        (outline, values::sources(db, file))
    });
    first == second
}

#[derive(PartialEq)]
enum Mark<'t> {
    Construct(Form<'t>),
    /// A `break` or, if not, a `continue`, with the number of constructs around its target.
    Jump {
        breaks: bool,
        depth: usize,
    },
    EndOfPart,
    EndOfConstruct,
}

fn add<'t>(term: &'t Term, node: NodeId, outline: &mut Vec<Mark<'t>>) {
    match term.form(node) {
        Form::Empty | Form::Sequence => term.children(node).for_each(|item| add(term, item, outline)),
        Form::Jump(jump @ (Jump::Break(target) | Jump::Continue(target))) => {
            let depth = term.ancestors(target).filter(|&outer| term.form(outer) != Form::Sequence).count();
            outline.push(Mark::Jump { breaks: jump == Jump::Break(target), depth });
        }
        form @ (Form::Interaction(_)
        | Form::Jump(Jump::Stop)
        | Form::Parallel
        | Form::Choice(_)
        | Form::Repeat(_)
        | Form::Loop
        | Form::Counted { .. }
        | Form::Block) => {
            outline.push(Mark::Construct(form));
            for part in term.children(node) {
                add(term, part, outline);
                outline.push(Mark::EndOfPart);
            }
            outline.push(Mark::EndOfConstruct);
        }
    }
}
