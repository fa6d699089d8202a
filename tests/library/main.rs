//! The library as another crate sees it.

mod c;
mod c_libraries;
mod engines;
mod solver;
mod text;
mod theory;

type Checked = Result<(), cellring::Error>;
