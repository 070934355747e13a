//! What holds of every text, in any notation, once it is lowered to terms.

use gchor_analysis::db::{Inputs, Notation, Store};
use gchor_analysis::diagnostic::Diagnostic;
use gchor_analysis::queries::{self, Choreography};
use gchor_analysis::{notations, problems};
use gchor_semantics::Interaction;
use gchor_syntax::TextRange;

/// Every site, diagnostic and fix lies in the text, and what is valid converts to `.gc` with the same interactions.
pub fn check_lowering(notation: Notation, text: &str) {
    let Store { db, file } = &Store::new(Inputs { text: text.into(), notation, ..Inputs::default() });
    problems::outside(db, *file).for_each(|diagnostic| check_diagnostic(text, diagnostic));
    for choreography in queries::choreographies(db, *file) {
        let (term, map) = (queries::term(db, choreography), queries::source_map(db, choreography));
        assert!(term.interactions(term.root()).all(|(_, it)| it.from != it.to), "nobody sends to itself");
        for site in term.nodes().map(|node| map.site(node)) {
            assert!(holds(text, site.range) && holds(text, site.head), "{site:?} is inside the text");
        }
        let diagnostics = problems::source_diagnostics(db, choreography);
        diagnostics.iter().for_each(|diagnostic| check_diagnostic(text, diagnostic));
        if !diagnostics.iter().any(Diagnostic::is_error) {
            let settings = queries::settings(db, choreography);
            let converted = notations::convert(db, *file, choreography.index(db), settings);
            check_conversion(&converted, &interactions(db, choreography));
        }
    }
}

fn check_conversion(converted: &str, expected: &[&Interaction]) {
    let Store { db, file } = &Store::new(Inputs { text: converted.into(), ..Inputs::default() });
    let choreography = Choreography::new(db, *file, 0);
    let error = problems::source_diagnostics(db, choreography).into_iter().find(Diagnostic::is_error);
    assert_eq!(error, None, "the conversion is valid:\n{converted}");
    assert_eq!(interactions(db, choreography), expected, "the conversion has the same interactions:\n{converted}");
}

fn interactions<'db>(db: &'db dyn gchor_analysis::db::Db, choreography: Choreography<'db>) -> Vec<&'db Interaction> {
    let term = queries::term(db, choreography);
    term.interactions(term.root()).map(|(_, interaction)| &**interaction).collect()
}

fn check_diagnostic(text: &str, diagnostic: &Diagnostic) {
    let mut ranges = diagnostic.related.iter().map(|related| related.range).chain([diagnostic.range]);
    assert!(ranges.all(|range| holds(text, range)), "{diagnostic:?} is inside the text");
    for fix in &diagnostic.fixes {
        assert!(fix.edits.iter().all(|edit| holds(text, edit.range)), "{fix:?} is inside the text");
        assert!(fix.edits.is_sorted_by(|a, b| a.range.end() <= b.range.start()), "the edits of {fix:?} are disjoint");
    }
}

fn holds(text: &str, range: TextRange) -> bool {
    text.get(std::ops::Range::<usize>::from(range)).is_some()
}
