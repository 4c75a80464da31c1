//! `cse2d list`: the members of archives, each in the order in which it holds them.

use std::io::ErrorKind;
use std::time::SystemTime;

use anyhow::Result;
use serde_json::{Value, json};

use super::info::shape_json;
use crate::cli::args::ListArgs;
use crate::cli::files::{Endpoint, OpenInput};
use crate::cli::report::{Console, Status, name_json};
use crate::cli::{escape, plan, platform, workers};
use crate::pipeline::Job;
use crate::pipeline::archive::{self, Member, MemberKind};

pub fn run(args: &ListArgs) -> Result<Status> {
    let (plan, options) = (plan::readings(&args.inputs)?, args.resources.options());
    let console = Console::new(&args.reports);
    plan.failed.into_iter().for_each(|(input, error)| console.failure(&input, None, error));
    let list = |archive: &Endpoint| -> Result<()> {
        let input = OpenInput::open(archive)?;
        let heading = (plan.items.len() > 1 && !args.reports.json).then(|| format!("{archive}:"));
        heading.iter().for_each(|heading| _ = console.print(heading));
        let mut show = |member: &Member| {
            let is_shown = if args.reports.json {
                console.json(archive, None, || fields(member))
            } else {
                console.print(&line(member))
            };
            // The console has dealt with the cause, and says nothing more of a closed pipe.
            if is_shown { Ok(()) } else { Err(crate::Error::Write(ErrorKind::BrokenPipe.into())) }
        };
        match input.read(|input| archive::list(input, Job::new(&options), &mut show)) {
            Err(crate::Error::Write(_)) => Ok(()),
            listed => Ok(listed?),
        }
    };
    workers::on_pool(workers::thread_count(args.resources.threads), || {
        for archive in
            plan.items.iter().map(|item| &item.endpoint).take_while(|_| !console.is_closed())
        {
            list(archive).unwrap_or_else(|error| console.failure(archive, None, error));
        }
    })?;
    console.passed_over(&plan.passed_over);
    Ok(console.status())
}

/// Such as `-rw-r--r--       25100 2020-09-13 12:26:40  64x64            scans/a.dcm`.
fn line(member: &Member) -> String {
    let shown = |name: &[u8]| escape::path(&platform::path_from_bytes(name));
    let (kind, ending) = match &member.kind {
        MemberKind::File => ('-', String::new()),
        MemberKind::Folder => ('d', "/".into()),
        MemberKind::SymbolicLink(target) => ('l', format!(" -> {}", shown(target))),
        MemberKind::HardLink(target) => ('h', format!(" link to {}", shown(target))),
        MemberKind::Other => ('?', String::new()),
    };
    let right =
        |(bit, letter): (usize, char)| if member.mode & (0o400 >> bit) != 0 { letter } else { '-' };
    let mode = String::from_iter("rwxrwxrwx".chars().enumerate().map(right));
    let shape = match &member.pages[..] {
        [] => String::new(),
        [only] => format!("{}x{}", only.width, only.height),
        [first, ..] => format!("{}x{} ({})", first.width, first.height, member.pages.len()),
    };
    let (time, name) = (date_and_time(seconds_since_1970(member.modified)), shown(&member.path));
    format!("{kind}{mode} {:>11} {time}  {shape:<16} {name}{ending}", member.bytes)
}

fn fields(member: &Member) -> Value {
    let named = |key, name| name_json(key, &Endpoint::Path(platform::path_from_bytes(name)));
    let mut fields = named("path", &member.path);
    let kind = match &member.kind {
        MemberKind::File => "file",
        MemberKind::Folder => "folder",
        MemberKind::SymbolicLink(target) | MemberKind::HardLink(target) => {
            fields.extend(named("target", target));
            fields.insert("hard".into(), matches!(member.kind, MemberKind::HardLink(_)).into());
            "link"
        }
        MemberKind::Other => "other",
    };
    let mut fields = Value::Object(fields);
    fields["status"] = json!("ok");
    fields["type"] = json!(kind);
    fields["bytes"] = json!(member.bytes);
    fields["mode"] = json!(member.mode);
    fields["modified"] = json!(seconds_since_1970(member.modified));
    fields["shapes"] = member.pages.iter().map(|&shape| shape_json(Some(shape))).collect();
    fields
}

fn seconds_since_1970(time: SystemTime) -> i64 {
    match time.duration_since(SystemTime::UNIX_EPOCH) {
        Ok(since) => since.as_secs() as i64,
        Err(before) => (before.duration().as_secs() as i64).saturating_neg(),
    }
}

/// In UTC. Years are counted from March here, so that a leap day is the last day of its year.
fn date_and_time(seconds: i64) -> String {
    const DAYS_FROM_MARCH_OF_YEAR_0: i64 = 719_468;
    const DAYS_IN_400_YEARS: i64 = 146_097;
    let (days, second) =
        (seconds.div_euclid(86_400) + DAYS_FROM_MARCH_OF_YEAR_0, seconds.rem_euclid(86_400));
    let (mut year, mut day) =
        (400 * days.div_euclid(DAYS_IN_400_YEARS), days.rem_euclid(DAYS_IN_400_YEARS));
    for (years, days, most) in [(100, 36_524, 3), (4, 1_461, 24), (1, 365, 3)] {
        let count = (day / days).min(most);
        (year, day) = (year + count * years, day - count * days);
    }
    // From March on, every five months have 153 days.
    let month = (5 * day + 2) / 153;
    let (year, day, month) =
        (year + month / 10, day - (153 * month + 2) / 5 + 1, (month + 2) % 12 + 1);
    format!(
        "{year:04}-{month:02}-{day:02} {:02}:{:02}:{:02}",
        second / 3600,
        second / 60 % 60,
        second % 60
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dates_are_right_around_leap_days_and_before_1970() {
        for (seconds, shown) in [
            (-1, "1969-12-31 23:59:59"),
            (951_782_400, "2000-02-29 00:00:00"),
            (1_600_000_000, "2020-09-13 12:26:40"),
            (1_709_164_800, "2024-02-29 00:00:00"),
            (4_107_542_400, "2100-03-01 00:00:00"),
        ] {
            assert_eq!(date_and_time(seconds), shown);
        }
    }
}
