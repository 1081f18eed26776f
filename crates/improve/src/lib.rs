//! Edits that make a design testable (Lala 2009, chapter 3). Cheap analyses name candidates; each is then built and
//! fault simulated, and the one that gains most coverage for its area is kept.

mod build;
mod candidates;
mod edit;
mod frame;
mod measure;
mod rank;
mod stimuli;

pub use build::Edited;
pub use edit::{Edit, Kind};
pub use measure::{Access, Score};
pub use rank::{Advisor, Options, Proposal, Ranking};
