//! What holds of every text, in any notation, once it is lowered to terms.

use gchor_analysis::{Analysis, Checks, Choreography, Diagnostic, Inputs, Notation};
use gchor_semantics::Interaction;
use gchor_syntax::TextRange;

/// Every node, diagnostic and fix lies in the text, and what is valid converts to `.gc` with the same interactions.
pub fn check_lowering(notation: Notation, text: &str) {
    let analysis = Analysis::new(Inputs { text: text.into(), notation, ..Inputs::default() });
    let outside = analysis.diagnostics(&[], Checks::Source);
    outside.iter().for_each(|diagnostic| check_diagnostic(text, diagnostic));
    for choreography in analysis.choreographies() {
        let term = choreography.term();
        assert!(term.interactions(term.root()).all(|(_, it)| it.from != it.to), "nobody sends to itself");
        for range in term.nodes().flat_map(|node| [choreography.range_of(node), choreography.head_of(node)]) {
            assert!(holds(text, range), "{range:?} is inside the text");
        }
        let diagnostics = analysis.diagnostics(&[choreography], Checks::Source);
        diagnostics.iter().for_each(|diagnostic| check_diagnostic(text, diagnostic));
        if !diagnostics.iter().any(Diagnostic::is_error) {
            check_conversion(&choreography.convert(), &interactions(choreography));
        }
    }
}

fn check_conversion(converted: &str, expected: &[&Interaction]) {
    let analysis = Analysis::new(Inputs { text: converted.into(), ..Inputs::default() });
    let choreography = analysis.choreography(0);
    let error = analysis.diagnostics(&[choreography], Checks::Source).into_iter().find(Diagnostic::is_error);
    assert_eq!(error, None, "the conversion is valid:\n{converted}");
    assert_eq!(interactions(choreography), expected, "the conversion has the same interactions:\n{converted}");
}

fn interactions(choreography: Choreography<'_>) -> Vec<&Interaction> {
    let term = choreography.term();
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
