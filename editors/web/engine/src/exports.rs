//! What `worker/worker.ts` calls. It writes a request where `reserve` says, and calls `answer`. The answer then lies
//! at `start`.

#![allow(unsafe_code, reason = "a function needs `no_mangle` to be exported")]

use std::cell::RefCell;

use crate::Engine;

thread_local! {
    static ENGINE: RefCell<Engine> = RefCell::default();
    /// The request, and then its answer.
    static BYTES: RefCell<Vec<u8>> = RefCell::default();
}

#[unsafe(no_mangle)]
extern "C" fn reserve(length: usize) -> *mut u8 {
    BYTES.set(vec![0; length]);
    start()
}

#[unsafe(no_mangle)]
extern "C" fn start() -> *mut u8 {
    BYTES.with_borrow_mut(Vec::as_mut_ptr)
}

/// Returns the length of the answer.
#[unsafe(no_mangle)]
extern "C" fn answer() -> usize {
    let answer = ENGINE.with_borrow_mut(|engine| engine.answer(&BYTES.take()));
    let length = answer.len();
    BYTES.set(answer.into_bytes());
    length
}
