//! What the two programs have in common.

#[cfg(feature = "runner")]
pub mod compressed;
#[cfg(feature = "runner")]
pub mod manuals;

#[cfg(not(feature = "runner"))]
pub mod compressed {
    pub fn open(path: &std::path::Path) -> std::io::Result<Box<dyn std::io::Read>> {
        Ok(Box::new(std::fs::File::open(path)?))
    }
}

#[cfg(not(feature = "runner"))]
pub mod manuals {
    pub fn flags() -> [clap::Arg; 0] {
        []
    }

    pub fn print_if_asked(_: &clap::ArgMatches, _: fn() -> clap::Command) {}
}
