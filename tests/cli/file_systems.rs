//! File systems that lack a feature. A filter on the run's system calls stands in for each.
#![allow(unsafe_code, reason = "the filter is set between fork and exec")]

use std::io;
use std::os::unix::process::CommandExt;
use std::process::Command;

use libc::{EINVAL, EIO, ENOSYS, EOPNOTSUPP, EPERM, SYS_fsync, SYS_linkat, SYS_renameat2};

use crate::cli::interruptions::{finish, large_image, stall};
use crate::common::{Run, Sandbox};

/// A system call, and the error that it is to give.
type Refusal = (libc::c_long, i32);

/// What exFAT over FUSE answers, and what a mounted cloud store does.
const NO_LINKS: [[Refusal; 2]; 2] = [
    [(SYS_linkat, EPERM), (SYS_renameat2, EINVAL)],
    [(SYS_linkat, ENOSYS), (SYS_renameat2, EOPNOTSUPP)],
];

fn refusing(sandbox: &Sandbox, refusals: &[Refusal], line: &str) -> Command {
    let step = |code: u32, k: u32, jf| libc::sock_filter { code: code as u16, jt: 0, jf, k };
    let mut filter = vec![step(libc::BPF_LD | libc::BPF_W | libc::BPF_ABS, 0, 0)];
    for &(call, error) in refusals {
        filter.push(step(libc::BPF_JMP | libc::BPF_JEQ, call as u32, 1));
        filter.push(step(libc::BPF_RET, libc::SECCOMP_RET_ERRNO | error as u32, 0));
    }
    filter.push(step(libc::BPF_RET, libc::SECCOMP_RET_ALLOW, 0));
    let install = move || {
        let program = libc::sock_fprog { len: filter.len() as u16, filter: filter.as_mut_ptr() };
        let mode = libc::c_ulong::from(libc::SECCOMP_MODE_FILTER);
        // SAFETY: both calls take these arguments, and `program` outlives them.
        let is_installed = unsafe {
            libc::prctl(libc::PR_SET_NO_NEW_PRIVS, 1_u64, 0_u64, 0_u64, 0_u64) == 0
                && libc::prctl(libc::PR_SET_SECCOMP, mode, &raw const program) == 0
        };
        if is_installed { Ok(()) } else { Err(io::Error::last_os_error()) }
    };
    let mut command = sandbox.command(line.split(' '));
    // SAFETY: `install` neither allocates nor locks.
    unsafe { command.pre_exec(install) };
    command
}

fn run(sandbox: &Sandbox, refusals: &[Refusal], line: &str) -> Run {
    refusing(sandbox, refusals, line).output().unwrap().into()
}

#[test]
fn outputs_need_neither_links_nor_a_rename_that_keeps_a_name() {
    for refusals in NO_LINKS {
        let sandbox = Sandbox::with_pictures(&["a.pgm"]);
        let original = sandbox.read("a.pgm");
        for line in ["compress a.pgm", "compress -f --rm a.pgm", "decompress --rm a.pgm.cse"] {
            run(&sandbox, &refusals, line).succeeds_silently();
        }
        assert_eq!(sandbox.files(), ["a.pgm"]);
        assert_eq!(sandbox.read("a.pgm"), original);
    }
}

#[test]
fn without_them_a_name_that_is_taken_during_the_run_is_still_not_overwritten() {
    for refusals in NO_LINKS {
        let (sandbox, image) = (Sandbox::new(), large_image());
        let child = stall(refusing(&sandbox, &refusals, "compress --fast - a.cse"), &image);
        sandbox.write("a.cse", "precious");
        finish(child, &image).fails("already exists");
        assert_eq!(sandbox.files(), ["a.cse"]);
        assert_eq!(sandbox.read("a.cse"), b"precious");
    }
}

#[test]
fn a_sync_that_is_not_supported_only_stops_removal() {
    for error in [EINVAL, ENOSYS, EOPNOTSUPP] {
        for others in [&[][..], &NO_LINKS[0]] {
            let sandbox = Sandbox::with_pictures(&["a.pgm", "b.pgm"]);
            let refusals = [others, &[(SYS_fsync, error)]].concat();
            run(&sandbox, &refusals, "compress a.pgm").succeeds_silently();
            for line in ["compress --rm b.pgm", "compress --rm --skip-existing a.pgm"] {
                run(&sandbox, &refusals, line).succeeds().says("kept").says("cannot sync");
            }
            assert_eq!(sandbox.files(), ["a.pgm", "a.pgm.cse", "b.pgm", "b.pgm.cse"]);
        }
    }
}

#[test]
fn a_sync_that_goes_wrong_leaves_no_output() {
    let sandbox = Sandbox::with_pictures(&["a.pgm"]);
    run(&sandbox, &[(SYS_fsync, EIO)], "compress --rm a.pgm").fails("a.pgm.cse: ");
    run(&sandbox, &[(SYS_fsync, EIO), NO_LINKS[0][0]], "compress a.pgm").fails("a.pgm.cse: ");
    assert_eq!(sandbox.files(), ["a.pgm"]);
}

#[test]
fn a_folder_is_kept_if_its_archive_cannot_be_synced() {
    let sandbox = Sandbox::with_pictures(&["in/a.pgm"]);
    run(&sandbox, &[(SYS_fsync, libc::ENOSPC)], "archive --rm in").fails("No space left");
    assert_eq!(sandbox.files(), ["in/a.pgm"]);
    run(&sandbox, &[(SYS_fsync, EINVAL)], "archive --rm in").succeeds().says("cannot sync");
    assert_eq!(sandbox.files(), ["in/a.pgm", "in.tar.cse"]);
}

#[test]
fn what_cannot_be_read_is_named_left_out_of_the_archive_and_kept() {
    let sandbox = Sandbox::with_pictures(&["in/a.pgm", "in/secret.pgm", "in/shut/b.pgm"]);
    sandbox.shell("chmod 0 in/secret.pgm in/shut").succeeds();
    let mut command = sandbox.command(["archive", "--rm", "in"]);
    // Root reads anything, unless it gives up these two capabilities. Other users fail to, harmlessly.
    let give_up = || {
        // SAFETY: the call takes these arguments.
        let give_up =
            |right: u64| unsafe { libc::prctl(libc::PR_CAPBSET_DROP, right, 0_u64, 0_u64, 0_u64) };
        _ = [1, 2].map(give_up);
        Ok(())
    };
    // SAFETY: `give_up` neither allocates nor locks.
    let run = Run::from(unsafe { command.pre_exec(give_up) }.output().unwrap());
    sandbox.shell("chmod 700 in/shut").succeeds();
    run.fails("in/secret.pgm: left out: Permission denied").says("in/shut: Permission denied");
    assert_eq!(sandbox.files(), ["in/secret.pgm", "in/shut/b.pgm", "in.tar.cse"]);
    assert_eq!(super::archiving::names(&sandbox, "in.tar.cse"), ["in/a.pgm", "in/"]);
}
