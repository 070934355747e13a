//! Ports on the loopback interface.

use std::collections::BTreeSet;
use std::io;
use std::net::{Ipv4Addr, TcpListener};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// The ports that programs have been given. Until a program binds its own, the system may offer it to another job.
static RESERVED: Mutex<BTreeSet<u16>> = Mutex::new(BTreeSet::new());

fn reserved() -> MutexGuard<'static, BTreeSet<u16>> {
    RESERVED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A free port for a program, which no other job gets until this is dropped.
pub(super) struct Reservation(pub(super) u16);

impl Reservation {
    pub(super) fn new() -> io::Result<Self> {
        let mut reserved = reserved();
        let port = bind_other_than(&reserved)?.local_addr()?.port();
        reserved.insert(port);
        Ok(Self(port))
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        reserved().remove(&self.0);
    }
}

/// Listens on `port`, or on any that is free if it is 0.
pub(super) fn listen(port: u16) -> io::Result<TcpListener> {
    if port == 0 { bind_other_than(&reserved()) } else { TcpListener::bind((Ipv4Addr::LOCALHOST, port)) }
}

fn bind_other_than(reserved: &BTreeSet<u16>) -> io::Result<TcpListener> {
    // These stay open, so that each try gets another port.
    let mut refused = Vec::new();
    loop {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
        if !reserved.contains(&listener.local_addr()?.port()) {
            return Ok(listener);
        }
        refused.push(listener);
    }
}
