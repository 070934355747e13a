//! The policy in virtual time. A script says what the program does at which millisecond, and the log what the driver did.

mod times;

use expect_test::expect;
use gchor_semantics::ScenarioSuite;
use gchor_semantics::calls::{Service, Transport};
use gchor_semantics::monitor::{CallPart, Incoming, Interpretation};
use gchor_semantics::values::{Fields, Timing};

use super::ending::SHORTEST_WATCH;
use super::hearing::{MOST_OVERTAKING_MESSAGES, OVERTAKING_WAIT};
use super::*;
use crate::driver::claims::Claim;
use crate::testing::{interaction, suite_of, term};

const HTTP: Abilities = Abilities { keeps_order: false, can_close: false, has_calls: true, has_ports: true };
const LINES: Abilities = Abilities { keeps_order: true, can_close: true, has_calls: false, has_ports: false };

#[derive(Clone)]
enum Deed {
    /// A request is numbered by its place in the script, from 1.
    Sends(String),
    /// Answers gchor's request with this number.
    Replies(Exchange, &'static str),
    HangsUp(Exchange),
    Exits,
}

fn sends(message: &str) -> Deed {
    Deed::Sends(message.to_owned())
}

/// The tests of the participant S.
struct Bench {
    suite: ScenarioSuite,
    wiring: Wiring,
    abilities: Abilities,
    pace: Pace,
    attempt: Attempt,
    claims: Claims,
    /// When the program's port accepts.
    listens_at: u64,
}

impl Bench {
    fn new(abilities: Abilities, stages: &[&str]) -> Self {
        Self::timed(abilities, stages, &[])
    }

    /// `timings` are those of the messages with these indices in the text.
    fn timed(abilities: Abilities, stages: &[&str], timings: &[(usize, Timing)]) -> Self {
        let (term, cut) = (term(stages), vec![Participant::new("S")]);
        let nodes = Vec::from_iter(term.interactions(term.root()).map(|(node, _)| node));
        let timings = timings.iter().map(|(index, timing)| (nodes[*index], Arc::new(timing.clone()))).collect();
        let fields = Arc::new(Fields { timings, ..Fields::default() });
        let suite = suite_of(&term);
        let transport = if abilities.has_ports { Transport::Http } else { Transport::Lines };
        let wiring = Wiring::new(&term, fields, &cut, &Service { transport, ..Service::default() }).unwrap();
        Bench {
            suite,
            wiring,
            abilities,
            pace: Pace::of(transport),
            attempt: Attempt::default(),
            claims: Claims::default(),
            listens_at: 0,
        }
    }

    fn event(&self, number: usize, deed: &Deed) -> Event<'_> {
        let (message, part) = match deed {
            Deed::Exits => return Event::Exited,
            Deed::HangsUp(exchange) => return Event::Link(LinkEvent::HungUp(*exchange)),
            Deed::Replies(exchange, message) => (interaction(message), CallPart::Reply(*exchange)),
            Deed::Sends(message) if self.abilities.has_calls => {
                (interaction(message), CallPart::Request(number as Exchange))
            }
            Deed::Sends(message) => (interaction(message), CallPart::Neither),
        };
        let known =
            self.wiring.get(&message).map(|message| Interpretation { message, payload: Ok(None), text: Vec::new() });
        let incoming =
            Incoming { part, interpretations: Vec::from_iter(known), body: Vec::new(), envelope: String::new() };
        let is_ignorable = message.message.as_str().ends_with("/health");
        Event::Link(LinkEvent::Traffic(Box::new(Traffic {
            incoming,
            gist: message,
            transcript: None,
            request: None,
            is_ignorable,
        })))
    }

    /// Runs the first test under the name `test`.
    fn run(&self, test: &str, script: &[(u64, Deed)]) -> String {
        self.run_test(0, test, script)
    }

    fn run_test(&self, index: usize, test: &str, script: &[(u64, Deed)]) -> String {
        let (start, payloads) = (Instant::now(), Payloads::default());
        let at = |milliseconds: u64| start + Duration::from_millis(milliseconds);
        let monitor = Monitor::of_test(
            &self.suite,
            &self.suite.tests[index],
            &self.wiring,
            self.wiring.tracker(&self.suite.cut),
            None,
        );
        let Bench { wiring, claims, pace, abilities, attempt, .. } = self;
        let setting = Setting {
            test,
            wiring,
            payloads: &payloads,
            claims,
            pace: *pace,
            abilities: *abilities,
            attempt: *attempt,
        };
        let mut policy = Policy::new(setting, monitor, start);
        let (mut deeds, mut log, mut event, mut now) =
            (script.iter().enumerate().peekable(), String::new(), Event::Done, start);
        let mut listens_at = at(self.listens_at);
        loop {
            let action = policy.step(event, now);
            let time = (now - start).as_millis();
            event = match action {
                Action::Send(outgoing) => {
                    log += &format!("{time} {}\n", outgoing.message.interaction);
                    Event::Sent
                }
                Action::Dismiss(exchange, _) => {
                    log += &format!("{time} acknowledge {exchange}\n");
                    Event::Done
                }
                Action::Restart => {
                    log += &format!("{time} restart\n");
                    listens_at = now + Duration::from_millis(self.listens_at);
                    Event::Restarted
                }
                Action::Close => {
                    log += &format!("{time} close\n");
                    Event::Done
                }
                Action::Probe(member) => {
                    Event::Probed(member, if now >= listens_at { Ok(()) } else { Err("refused".into()) })
                }
                Action::Wait(deadline) => match deeds.next_if(|(_, (time, _))| at(*time) <= deadline) {
                    Some((index, (time, deed))) => {
                        now = now.max(at(*time));
                        self.event(index + 1, deed)
                    }
                    None => {
                        now = deadline;
                        Event::Silence
                    }
                },
                Action::Stop(stop) => {
                    log.extend(policy.findings.limit.iter().map(|limit| format!("{time} {limit}\n")));
                    let gave_up = policy.findings.hang_up.as_ref().is_some_and(|it| it.has_waited);
                    return format!("{log}{time} {}{}\n", describe(&stop), if gave_up { ", given up" } else { "" });
                }
            };
        }
    }
}

fn describe(stop: &Stop<'_>) -> String {
    match stop {
        Stop::Misfit(traffic, Misfit::Answered(_)) => format!("answered by {}", traffic.gist),
        Stop::Misfit(traffic, _) => format!("misfit {}", traffic.gist),
        Stop::Garbage(_) => "garbage".into(),
        Stop::NotListening(_) => "not listening".into(),
        Stop::Unfinished(_) => "unfinished".into(),
        Stop::Over { outlasts_input: false } => "over".into(),
        Stop::Over { outlasts_input: true } => "over, still running".into(),
        Stop::GoalsMet { .. } => "goals met".into(),
        Stop::Inconclusive(reason) | Stop::Early(reason, _) | Stop::Late(reason, _) => reason.clone(),
    }
}

fn last_line(log: &str) -> &str {
    log.lines().last().unwrap()
}

const PAY: &str = "S>P:POST /pay";

#[test]
fn a_retry_after_a_pause_is_seen() {
    let bench = Bench::new(HTTP, &["S>P:POST /pay; P>S:503"]);
    assert_eq!(last_line(&bench.run("a", &[(300, sends(PAY)), (1800, sends(PAY))])), "2000 misfit S -> P: POST /pay");
    let log = bench.run("a", &[(300, sends(PAY))]);
    let replied: u64 = log.split(' ').next().unwrap().parse().unwrap();
    assert_eq!(last_line(&log), format!("{} over", replied + 2000));
}

#[test]
fn an_exit_ends_the_watch() {
    let bench = Bench::new(HTTP, &["S>P:POST /pay; P>S:200"]);
    for test in ["a", "b"] {
        assert_eq!(last_line(&bench.run(test, &[(0, sends(PAY)), (900, Deed::Exits)])), "900 over");
    }
}

#[test]
fn one_test_of_a_server_gets_the_full_watch_and_keeps_it() {
    let mut bench = Bench::new(HTTP, &["C>S:GET /; S>C:200"]);
    let script = [(5000, Deed::Replies(1, "S>C:200"))];
    let ends = |bench: &Bench, test| last_line(&bench.run(test, &script)).to_owned();
    assert_eq!(["a", "b", "a"].map(|test| ends(&bench, test)), ["7000 over", "5100 over", "7000 over"]);
    bench.pace.quiet = Some(Duration::from_millis(500));
    assert_eq!(["b", "c"].map(|test| ends(&bench, test)), ["5500 over", "5100 over"]);
}

#[test]
fn input_is_closed_after_the_watch() {
    let bench = Bench::new(LINES, &["S>P:hello"]);
    expect![[r#"
        2010 close
        7010 over, still running
    "#]]
    .assert_eq(&bench.run("a", &[(10, sends("S>P:hello"))]));
    expect![[r#"
        10 close
        30 over
    "#]]
    .assert_eq(&bench.run("b", &[(10, sends("S>P:hello")), (30, Deed::Exits)]));
}

fn ten_calls() -> (Bench, Vec<(u64, Deed)>) {
    let threads: Vec<_> = (0..10).map(|i| format!("S>P{i}:GET /; P{i}>S:200")).collect();
    (
        Bench::new(HTTP, &[&threads.join("|"), "S>Q:POST /done"]),
        (0..10).map(|i| (0, sends(&format!("S>P{i}:GET /")))).collect(),
    )
}

fn last_reply(log: &str) -> u64 {
    let replies = log.lines().filter(|line| line.ends_with(": 200"));
    assert_eq!(replies.clone().count(), 10, "{log}");
    replies.map(|line| line.split(' ').next().unwrap().parse().unwrap()).max().unwrap()
}

#[test]
fn the_holds_of_concurrent_calls_do_not_add_up() {
    let (mut bench, script) = ten_calls();
    let latest = |bench: &Bench| {
        (0..bench.suite.tests.len()).map(|index| last_reply(&bench.run_test(index, "a", &script))).max()
    };
    assert_eq!(latest(&bench), Some(200));
    bench.attempt.has_short_waits = true;
    assert_eq!(latest(&bench), Some(60));
}

#[test]
fn short_waits_cut_patience_short() {
    let mut bench = Bench::new(HTTP, &["S>A:POST /a; A>S:200 | S>B:POST /b; B>S:200"]);
    let first_reply = |bench: &Bench, index| -> u64 {
        bench.run_test(index, "a", &[(0, sends("S>A:POST /a"))]).split(' ').next().unwrap().parse().unwrap()
    };
    let latest = |bench: &Bench| (0..bench.suite.tests.len()).map(|index| first_reply(bench, index)).max();
    assert_eq!(latest(&bench), Some(1000));
    bench.attempt.has_short_waits = true;
    assert_eq!(latest(&bench), Some(60));
}

#[test]
fn only_a_hang_up_after_more_than_a_short_wait_is_giving_up() {
    let bench = Bench::new(HTTP, &["S>P:POST /pay; P>S:200; S>Q:POST /ship"]);
    let mut slow = Pace { hold: Duration::from_millis(1000), ..bench.pace };
    slow.quiet = Some(Duration::ZERO);
    let withheld = Some(bench.wiring.get(&interaction("P>S:200")).unwrap().nodes[0]);
    let bench = Bench { pace: slow, attempt: Attempt { withheld, ..Attempt::default() }, ..bench };
    let gives_up = |after| bench.run("a", &[(0, sends(PAY)), (after, Deed::HangsUp(1))]).contains("given up");
    let short_wait = 1000 * u64::from(HOLDS_PER_SHORT_WAIT);
    assert_eq!([short_wait, short_wait + 1].map(gives_up), [false, true]);
}

#[test]
fn traffic_may_overtake_only_where_the_link_keeps_no_order() {
    let stages = ["S>P:POST /a; S>P:POST /b"];
    let script = |late| [(0, sends("S>P:POST /b")), (late, sends("S>P:POST /a"))];
    let (bench, limit) = (Bench::new(HTTP, &stages), OVERTAKING_WAIT.as_millis() as u64);
    assert!(bench.run("a", &script(limit)).ends_with(" over\n"));
    assert_eq!(bench.run("a", &script(limit + 1)), format!("{limit} misfit S -> P: POST /b\n"));
    assert_eq!(Bench::new(LINES, &stages).run("a", &script(1)), "0 misfit S -> P: POST /b\n");
}

#[test]
fn only_so_much_traffic_waits_for_what_it_overtook() {
    let bench = Bench::new(HTTP, &["S>P:POST /a"]);
    let stops_at_once = |count| bench.run("a", &vec![(0, sends("S>P:POST /b")); count]).starts_with("0 ");
    assert_eq!([MOST_OVERTAKING_MESSAGES - 1, MOST_OVERTAKING_MESSAGES].map(stops_at_once), [false, true]);
}

#[test]
fn ignored_traffic_puts_no_deadline_off() {
    let bench = Bench::new(HTTP, &["S>P:POST /a; S>P:POST /b"]);
    let health = || sends("S>P:GET /health");
    expect![[r#"
        0 acknowledge 1
        3000 acknowledge 2
        5000 unfinished
    "#]]
    .assert_eq(&bench.run("a", &[(0, sends("S>P:POST /a")), (3000, health()), (6000, health())]));
}

#[test]
fn a_request_waits_for_the_port_but_not_for_ever() {
    let mut bench = Bench::new(HTTP, &["C>S:GET /; S>C:200"]);
    bench.listens_at = 20_000;
    let sent: u64 = bench.run("a", &[]).split(' ').next().unwrap().parse().unwrap();
    assert!((20_000..22_000).contains(&sent), "{sent}");
    assert_eq!(bench.run("a", &[(500, Deed::Exits)]), "500 not listening\n");
    bench.listens_at = 40_000;
    assert_eq!(bench.run("a", &[]), "30010 not listening\n");
}

#[test]
fn no_reply_needs_no_wait_and_forbids_a_late_one() {
    let bench = Bench::new(HTTP, &["C>S:GET /; S>C:no reply"]);
    let log = bench.run("a", &[]);
    let sent: u64 = log.split(' ').next().unwrap().parse().unwrap();
    assert_eq!(last_line(&log), format!("{} over", sent + 2000));
    assert!(bench.run("a", &[(sent + 1500, Deed::Replies(1, "S>C:200"))]).ends_with("answered by S -> C: 200\n"));
}

#[test]
fn the_limit_on_messages_lets_just_so_many_pass() {
    let mut bench = Bench::new(LINES, &["S>P:a; S>P:b"]);
    let script = [(0, sends("S>P:a")), (0, sends("S>P:b")), (0, Deed::Exits)];
    bench.pace.max_steps = 2;
    assert_eq!(bench.run("a", &script), "0 over\n");
    bench.pace.max_steps = 1;
    assert!(bench.run("a", &script).starts_with("0 the run did not end within 1 messages"));
}

#[test]
fn a_send_that_needs_no_input_is_caught_only_during_the_hold() {
    let mut bench = Bench::new(LINES, &["C>S:ask; S>C:tell"]);
    bench.pace.patience = Duration::ZERO;
    let long_hold = (bench.pace.hold * HOLDS_PER_LONG_HOLD).as_millis() as u64;
    let end = |time| last_line(&bench.run("a", &[(time, sends("S>C:tell")), (time, Deed::Exits)])).to_owned();
    assert_eq!(end(long_hold), format!("{long_hold} misfit S -> C: tell"));
    assert_eq!(end(long_hold + 1), format!("{} over", long_hold + 1));
}

#[test]
fn a_server_is_watched_for_a_moment_also_without_holds() {
    let mut bench = Bench::new(HTTP, &["C>S:GET /; S>C:200"]);
    bench.pace.hold = Duration::ZERO;
    bench.claims.grant(Claim::Watch, "another");
    let is_seen = |after: u64| {
        bench.run("a", &[(3000, Deed::Replies(1, "S>C:200")), (3000 + after, sends(PAY))]).contains("misfit")
    };
    let watch = SHORTEST_WATCH.as_millis() as u64;
    assert_eq!([watch, watch + 1].map(is_seen), [true, false]);
}
