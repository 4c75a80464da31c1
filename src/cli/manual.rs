//! The man page: one page for all commands, drawn from the argument definitions and the help.

use clap::{Arg, Command};
use roff::{Inline, Roff, bold, italic, line_break, roman};

/// The page for `program`, as roff.
pub fn render(mut program: Command) -> String {
    program.build();
    let name = program.get_name();
    let commands = || program.get_subcommands().filter(|command| command.get_name() != "help");
    let mut page = Roff::new();
    let source = format!("{name} {}", program.get_version().unwrap_or_default());
    page.control("TH", [&name.to_uppercase(), "1", "\"\"", &source, "User Commands"]);
    page.control("SH", ["NAME"]).text([roman(format!("{name} - {}", text(program.get_about())))]);
    page.control("SH", ["SYNOPSIS"]);
    for command in commands() {
        page.text(synopsis(name, command)).control("br", []);
    }
    page.control("SH", ["DESCRIPTION"]);
    for paragraph in text(program.get_long_about()).split("\n\n") {
        page.text([roman(paragraph)]).control("PP", []);
    }
    page.control("SH", ["COMMANDS"]);
    for command in commands() {
        page.control("SS", [command.get_name()]).text([roman(text(command.get_about()))]);
        command.get_arguments().for_each(|argument| describe(&mut page, argument));
        sections(&mut page, command, |page, heading| {
            _ = page.control("PP", []).text([italic(heading)])
        });
    }
    sections(&mut page, &program, |page, heading| {
        _ = page.control("SH", [heading.to_uppercase().as_str()])
    });
    page.control("SH", ["SEE ALSO"])
        .text([roman("pnm(5), tar(1), xz(1), zstd(1), par2(1), parallel(1)")]);
    page.render()
}

fn text(optional: Option<impl ToString>) -> String {
    optional.map(|text| text.to_string()).unwrap_or_default()
}

fn synopsis(program: &str, command: &Command) -> [Inline; 2] {
    let invocation = format!("{program} {}", command.get_name());
    let usage = command.clone().render_usage().to_string();
    let operands = usage.split_once(&invocation).map_or("", |(_, operands)| operands);
    [bold(invocation), roman(operands)]
}

/// One entry of a command's list of arguments.
fn describe(page: &mut Roff, argument: &Arg) {
    if argument.get_id() == "help" || argument.is_hide_set() {
        return;
    }
    let short = argument.get_short().map(|short| format!("-{short}, "));
    page.control("TP", []).text([bold(text(short)), bold(argument.to_string())]);
    let mut entry = vec![roman(text(argument.get_help()))];
    if argument.get_action().takes_values() {
        let defaults = argument.get_default_values().iter();
        entry.extend(defaults.map(|value| roman(format!(" (default: {})", value.display()))));
        for value in argument.get_possible_values() {
            let meaning = value.get_help().map(|help| format!(": {help}"));
            entry.extend([line_break(), bold(value.get_name()), roman(text(meaning))]);
        }
    }
    page.text(entry);
}

/// The sections that close a command's help, with their lines set as they are.
fn sections(page: &mut Roff, command: &Command, write_heading: impl Fn(&mut Roff, &str)) {
    for (heading, body) in
        text(command.get_after_help()).split("\n\n").filter_map(|part| part.split_once(":\n"))
    {
        write_heading(page, heading);
        page.control("nf", []).text([roman(body)]).control("fi", []);
    }
}
