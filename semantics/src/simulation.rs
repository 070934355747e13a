//! Playing a choreography one step at a time.
