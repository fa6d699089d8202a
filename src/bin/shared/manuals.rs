//! Shell completions and the manual page. Both are made from the definition of the command line.

use std::io::{self, Write};

use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};
use clap_complete::Shell;
use clap_mangen::Man;
use clap_mangen::roff::{Roff, roman};

pub fn flags() -> [Arg; 2] {
    [
        Arg::new("completions")
            .long("completions")
            .value_name("SHELL")
            .value_parser(value_parser!(Shell))
            .help("Print the completion script for a shell"),
        Arg::new("manual").long("manual").action(ArgAction::SetTrue).help("Print the manual page, in roff"),
    ]
}

/// Ends the process if one of [`flags`] was given.
pub fn print_if_asked(arguments: &ArgMatches, command_line: fn() -> Command) {
    let mut text = Vec::new();
    let made = if let Some(&shell) = arguments.get_one::<Shell>("completions") {
        clap_complete::generate(shell, &mut command_line(), command_line().get_name(), &mut text);
        Ok(())
    } else if arguments.get_flag("manual") {
        manual(command_line(), &mut text)
    } else {
        return;
    };
    match made.and_then(|()| io::stdout().write_all(&text)) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            eprintln!("error: cannot write to standard output: {error}");
            std::process::exit(1)
        }
        _ => std::process::exit(0),
    }
}

/// One page for the program, with a section for each subcommand.
fn manual(command: Command, page: &mut Vec<u8>) -> io::Result<()> {
    let mut command = command.disable_help_subcommand(true);
    command.build();
    let man = Man::new(command.clone());
    man.render_title(page)?;
    man.render_name_section(page)?;
    man.render_synopsis_section(page)?;
    man.render_description_section(page)?;
    man.render_options_section(page)?;
    for subcommand in command.get_subcommands().filter(|subcommand| !subcommand.is_hide_set()) {
        Roff::new().control("SH", [format!("COMMAND {}", subcommand.get_name()).as_str()]).to_writer(page)?;
        let (man, mut sections) = (Man::new(subcommand.clone()), Vec::new());
        man.render_synopsis_section(&mut sections)?;
        man.render_description_section(&mut sections)?;
        man.render_options_section(&mut sections)?;
        page.extend(String::from_utf8_lossy(&sections).replace("\n.SH ", "\n.SS ").bytes());
    }
    let mut notes = Roff::new();
    notes.control("SH", ["NOTES"]);
    for line in command.get_after_help().map(ToString::to_string).unwrap_or_default().lines() {
        notes.control("PP", []).text([roman(line)]);
    }
    notes.to_writer(page)
}
