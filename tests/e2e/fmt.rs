//! `gchor fmt`.

use crate::support::Project;

const MESSY: &str = "A->B:m;\nB  ->  A : n .. réponse\n";
const TIDY: &str = "A -> B: m;\nB -> A: n .. réponse\n";

#[test]
fn check_lists_what_fmt_then_changes() {
    let project = Project::new().with("a.gc", MESSY).with("b.gc", TIDY);
    assert_eq!(project.run(&["fmt", "--check", "."]).exits(1).stdout, "Would reformat a.gc\n");
    assert_eq!(project.read("a.gc"), MESSY);
    assert_eq!(project.run(&["fmt", "."]).exits(0).stdout, "Reformatted a.gc\n");
    assert_eq!(project.read("a.gc"), TIDY);
    assert_eq!(project.run(&["fmt", "--check", "."]).exits(0).stdout, "");
}

#[test]
fn the_encoding_and_the_line_ends_stay() {
    let ways: [fn(&str) -> Vec<u8>; 5] = [
        |text| format!("\u{feff}{text}").into_bytes(),
        |text| text.replace('\n', "\r").into_bytes(),
        |text| format!("\u{feff}{text}").replace('\n', "\r\n").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| text.chars().map(|latin| latin as u8).collect(),
    ];
    for save in ways {
        let project = Project::new().with("a.gc", save(MESSY));
        project.run(&["fmt", "a.gc"]).exits(0);
        assert_eq!(std::fs::read(project.path("a.gc")).unwrap(), save(TIDY));
    }
}

#[test]
fn a_file_with_syntax_errors_is_untouched_and_does_not_stop_the_others() {
    let project = Project::new().with("a.gc", "A->B m").with("b.gc", MESSY);
    assert!(project.run(&["fmt", "."]).exits(1).stderr.starts_with("error[missing-token]"));
    assert_eq!([project.read("a.gc"), project.read("b.gc")], ["A->B m", TIDY]);
    project.run(&["fmt", "missing.gc", "a.gc"]).exits(2);
}

/// With a limit on the size of files, a write fails as on a full disk, or the system kills the writer in mid-write.
#[cfg(unix)]
#[test]
fn a_failed_or_killed_write_leaves_the_old_file_whole() {
    let text = "A->B:m;\n".repeat(1000);
    let project = Project::new().with("a.gc", &text);
    let fmt_after = |setup: &str| {
        let script = format!("{setup} ulimit -c 0; ulimit -f 1; exec \"$0\" fmt a.gc");
        let mut shell = std::process::Command::new("sh");
        shell.args(["-c", &script, crate::support::GCHOR]).current_dir(project.path("")).output().unwrap()
    };

    let failed = fmt_after("trap '' XFSZ;");
    assert_eq!(failed.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&failed.stderr).contains("cannot write a.gc"));
    assert_eq!(std::fs::read_dir(project.path("")).unwrap().count(), 1);
    assert!(!fmt_after("").status.success());
    assert_eq!(project.read("a.gc"), text);
}
