//! The transports for HTTP and JSON-RPC.
