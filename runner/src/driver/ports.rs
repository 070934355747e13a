//! Ports on the loopback interface.
//!
//! Until a program binds the port that it was given, the system may offer that port to anyone. So gchor *claims* each port
//! that it hands out, and passes over the ports that are claimed.

use std::io;
use std::net::{Ipv4Addr, TcpListener};

use self::claim::Claim;

/// A free port for a program, which no other test gets until this is dropped.
pub(super) struct Reservation {
    pub(super) port: u16,
    _claim: Claim,
}

impl Reservation {
    pub(super) fn new() -> io::Result<Self> {
        let (listener, claim) = bind_unclaimed()?;
        Ok(Self { port: listener.local_addr()?.port(), _claim: claim })
    }
}

/// Listens on `port`, or on any that is free if it is 0.
pub(super) fn listen(port: u16) -> io::Result<TcpListener> {
    if port == 0 { Ok(bind_unclaimed()?.0) } else { TcpListener::bind((Ipv4Addr::LOCALHOST, port)) }
}

fn bind_unclaimed() -> io::Result<(TcpListener, Claim)> {
    loop {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
        if let Some(claim) = Claim::new(listener.local_addr()?.port())? {
            return Ok((listener, claim));
        }
    }
}

/// A name that only one socket can have. It holds against other processes of gchor too, such as those of driven tests.
#[cfg(target_os = "linux")]
mod claim {
    use std::io;
    use std::os::linux::net::SocketAddrExt;
    use std::os::unix::net::{SocketAddr, UnixDatagram};

    pub(super) struct Claim {
        _name: UnixDatagram,
    }

    impl Claim {
        pub(super) fn new(port: u16) -> io::Result<Option<Self>> {
            match UnixDatagram::bind_addr(&SocketAddr::from_abstract_name(format!("gchor-port-{port}"))?) {
                Err(error) if error.kind() == io::ErrorKind::AddrInUse => Ok(None),
                bound => Ok(Some(Self { _name: bound? })),
            }
        }
    }
}

#[cfg(not(target_os = "linux"))]
mod claim {
    use std::collections::BTreeSet;
    use std::sync::{Mutex, PoisonError};

    static CLAIMED: Mutex<BTreeSet<u16>> = Mutex::new(BTreeSet::new());

    pub(super) struct Claim(u16);

    impl Claim {
        pub(super) fn new(port: u16) -> std::io::Result<Option<Self>> {
            let is_new = CLAIMED.lock().unwrap_or_else(PoisonError::into_inner).insert(port);
            Ok(if is_new { Some(Self(port)) } else { None })
        }
    }

    impl Drop for Claim {
        fn drop(&mut self) {
            CLAIMED.lock().unwrap_or_else(PoisonError::into_inner).remove(&self.0);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_reserved_port_cannot_be_claimed_again() {
        let reservation = Reservation::new().unwrap();
        assert!(Claim::new(reservation.port).unwrap().is_none());
    }
}
