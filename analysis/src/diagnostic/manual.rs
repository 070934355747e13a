//! What the manual says of each code. The page is the one source, and its examples run as tests.

use super::Code;

const PAGE: &str = include_str!("../../../docs/reference/diagnostics.md");

impl Code {
    /// The text under the code's heading, if it has one and not just a row of a table.
    fn section(self) -> Option<&'static str> {
        let section =
            PAGE.split("\n### ").skip(1).find_map(|it| it.strip_prefix(self.name())?.strip_prefix(['\r', '\n']))?;
        section.split("\n## ").next().map(str::trim)
    }

    /// The last cell of the code's row in a table.
    fn repair(self) -> Option<&'static str> {
        let start = format!("| `{}` | {} | ", self.name(), self.severity().name());
        PAGE.lines().find_map(|line| line.strip_prefix(&start)?.strip_suffix(" |")?.rsplit(" | ").next())
    }

    /// A few sentences in Markdown, without the examples.
    pub fn description(self) -> String {
        let prose = self.section().and_then(|section| section.split("```").next());
        // The first word is the severity.
        let more = prose.and_then(|prose| prose.split_once(['.', ','])).map(|(_, more)| more.split_whitespace());
        let more = more.map(|words| words.collect::<Vec<_>>().join(" ")).filter(|more| !more.is_empty());
        let repair = || self.repair().map(|repair| format!("To mend it, {repair}."));
        more.or_else(repair).map_or(format!("{}.", self.summary()), |more| format!("{}. {more}", self.summary()))
    }

    /// The whole explanation in Markdown, with a faulty example and its repair.
    pub fn explanation(self) -> String {
        let mut text = format!("# {} ({})\n\n{}\n", self.name(), self.severity().name(), self.description());
        let blocks = self.section().into_iter().flat_map(|section| section.split("```").skip(1).step_by(2));
        for (heading, block) in ["For example:", "Repaired:"].into_iter().zip(blocks) {
            text += &format!("\n{heading}\n\n```{block}```\n");
        }
        text
    }
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use super::*;

    #[test]
    fn a_code_is_explained_from_its_section_or_its_row() {
        expect![[r#"
            # self-message (error)

            A participant sends a message to itself. Sender and receiver are the same, as written or once a definition is expanded.

            For example:

            ```gc
            Node -> Node: tick
            ```

            Repaired:

            ```gc
            Clock -> Node: tick
            ```
            # file-too-large (error)

            The file is larger than 16 MiB. To mend it, split it.
        "#]].assert_eq(&(Code::SelfMessage.explanation() + &Code::FileTooLarge.explanation()));
    }
}
