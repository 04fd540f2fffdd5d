//! One frame on several threads.
//!
//! The caller's thread cuts the input into jobs: runs of blocks, each with the bytes before it as
//! history. A [`Crew`] runs them on rayon's pool, and their outputs are joined in order.

mod crew;
mod dispatcher;
mod encoder;
mod job;
mod layout;
mod outputs;
mod threads;

pub(crate) use self::crew::{Crew, Job};
pub(super) use self::encoder::ParallelEncoder;
pub(crate) use self::layout::MOST_FOR_THE_CALLER;
pub(crate) use self::outputs::Outputs;
pub(crate) use self::threads::Threads;
