//! The library as the engine of the playground's page. `viz/build` compiles this, and `worker.js` calls it.
//!
//! The page asks for room, writes a request there, and calls `reply`, which hands the answer to the page's `send`.
#![cfg(target_family = "wasm")]
#![allow(unsafe_code, reason = "it imports from the page, and exports to it")]

use std::{cell::RefCell, time::Duration};

use pfj_machine::{Limits, Playground};

/// A quarter of what WebAssembly can address. Snapshots and replies need room too.
const MEMORY: u64 = 1 << 30;

#[link(wasm_import_module = "page")]
unsafe extern "C" {
    /// Milliseconds.
    safe fn now() -> f64;
    safe fn progress(steps: f64, bytes: f64);
    /// The page only reads the bytes, and only during the call.
    safe fn send(bytes: *const u8, length: usize);
}

thread_local! {
    static REQUEST: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) };
    static PLAYGROUND: RefCell<Playground> = {
        pfj_machine::set_clock(|| Duration::from_secs_f64(now() / 1e3));
        let limits = Limits::default().memory(MEMORY).on_progress(|it| progress(it.steps as f64, it.bytes as f64));
        RefCell::new(Playground::new(&limits))
    };
}

/// Where to write a request of this many bytes.
#[unsafe(no_mangle)]
pub extern "C" fn room(length: usize) -> *mut u8 {
    REQUEST.with_borrow_mut(|request| {
        *request = vec![0; length];
        request.as_mut_ptr()
    })
}

/// Answers the request that has been written.
#[unsafe(no_mangle)]
pub extern "C" fn reply() {
    let reply = PLAYGROUND.with_borrow_mut(|playground| playground.reply(&String::from_utf8_lossy(&REQUEST.take())));
    send(reply.as_ptr(), reply.len());
}
