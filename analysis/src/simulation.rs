//! Playing a choreography, with places in the text.
