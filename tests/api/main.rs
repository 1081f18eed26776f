//! What users rely on: the library, the help, and the list of all that is public.
#![cfg(unix)]

#[path = "../common/mod.rs"]
mod common;
mod help;
mod library;
mod public;
