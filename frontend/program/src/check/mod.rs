//! Resolves the names and checks the types in code, and writes it out as statements on registers and places.

mod access;
mod arguments;
pub(crate) mod body;
mod builtins;
mod call;
mod checker;
pub(crate) mod comparison;
mod configuration;
pub(crate) mod contract;
mod element;
mod expression;
mod implicit_checks;
pub(crate) mod initial;
mod lookup;
mod loops;
mod paths;
mod standard;
mod statement;
mod system;
mod temporal;
mod types;
mod unknown_code;
mod unread_code;
mod value;
mod wires;

pub(crate) use checker::{Checker, Failure, Made, Need, Site};
