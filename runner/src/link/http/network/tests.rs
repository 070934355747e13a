//! Both sides of the limits on what the other side can make gchor hold.

use std::io::{BufRead, BufReader, Write};

use super::*;

fn listener() -> (StdListener, SocketAddr) {
    let listener = StdListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap();
    (listener, address)
}

fn serving(most_connections: usize) -> (Network, SocketAddr) {
    let (listener, address) = listener();
    (Network::with_limit(vec![(Participant::new("A"), listener)], most_connections).unwrap(), address)
}

fn next(network: &mut Network) -> Arrival {
    network.next(Instant::now() + Duration::from_secs(60)).unwrap().0
}

/// Sends a request with a body of so many bytes.
fn post(address: SocketAddr, bytes: usize) -> StdStream {
    let mut stream = connect(address).unwrap();
    let request = format!("POST / HTTP/1.1\r\nContent-Length: {bytes}\r\n\r\n{}", "x".repeat(bytes));
    // gchor may cut the connection before it has read all.
    stream.write_all(request.as_bytes()).ok();
    stream
}

/// The length of the body that comes of `bytes`, while other bodies have `taken` so many.
fn body_length(bytes: usize, taken: usize) -> Result<usize, String> {
    let (mut network, address) = serving(MAX_CONNECTIONS);
    network.inlet.bytes.try_acquire_many(taken as u32).unwrap().forget();
    let _stream = post(address, bytes);
    match next(&mut network) {
        Arrival::Request { request, .. } => Ok(request.body().len()),
        Arrival::Garbage(what) => Err(what),
        _ => panic!("neither a request nor garbage"),
    }
}

#[test]
fn the_limit_on_connections_is_reported_only_beyond_it() {
    let limit_at_the_third = |most_connections: usize| {
        let (mut network, address) = serving(most_connections);
        match [(); 3].map(|()| (post(address, 0), next(&mut network))) {
            [(_, Arrival::Request { .. }), (_, Arrival::Request { .. }), (_, Arrival::Request { .. })] => None,
            [(_, Arrival::Request { .. }), (_, Arrival::Request { .. }), (_, Arrival::Limit(limit))] => Some(limit),
            _ => panic!("other arrivals"),
        }
    };
    let limit = "gchor could not accept a connection to `A`, as it serves at most 2 at once".to_owned();
    assert_eq!([MAX_CONNECTIONS, 3, 2].map(limit_at_the_third), [None, None, Some(limit)]);
}

#[test]
fn a_body_may_reach_the_limit_and_no_more() {
    assert_eq!(body_length(MAX_MESSAGE_BYTES, 0), Ok(MAX_MESSAGE_BYTES));
    assert_eq!(body_length(MAX_MESSAGE_BYTES + 1, 0), Err(too_large("request")));
}

#[test]
fn the_bodies_on_their_way_share_a_limit() {
    assert_eq!(body_length(10, MAX_UNFINISHED_BYTES - 10), Ok(10));
    assert_eq!(body_length(11, MAX_UNFINISHED_BYTES - 10), Err(too_large("request")));
}

#[test]
fn a_stream_is_read_no_further_while_many_of_its_events_wait() {
    let stalls = |count: usize| {
        let (mut network, (listener, address)) = (Network::new(Vec::new()).unwrap(), listener());
        network.call(address, Request::new(Bytes::new()), 1, true);
        let (mut stream, _) = listener.accept().unwrap();
        BufReader::new(&stream).lines().map(Result::unwrap).find(String::is_empty);
        let body = "data: x\n\n".repeat(count);
        let head = format!("HTTP/1.1 200 OK\r\nContent-Type: {EVENT_STREAM}\r\nContent-Length: {}", body.len());
        stream.write_all(format!("{head}\r\n\r\n{body}").as_bytes()).unwrap();

        assert!(matches!(next(&mut network), Arrival::Response { .. }));
        let waiting = Vec::from_iter((0..MAX_WAITING_EVENTS).map(|_| next(&mut network)));
        match network.next(Instant::now()) {
            Some((arrival, _)) => assert!(matches!(arrival, Arrival::StreamEnd(_))),
            None => {
                drop(waiting);
                return matches!(next(&mut network), Arrival::Event { .. });
            }
        }
        false
    };
    assert_eq!([MAX_WAITING_EVENTS, MAX_WAITING_EVENTS + 1].map(stalls), [false, true]);
}
