//! The `cse2d` program. It lives in the library, whose private parts it needs.

#[cfg(not(cse2d_decode_only))]
fn main() -> std::process::ExitCode {
    cse2d::run_command_line()
}

/// A build without the encoder only restores standard input to standard output.
#[cfg(cse2d_decode_only)]
fn main() -> anyhow::Result<()> {
    cse2d::decompress(std::io::stdin(), std::io::stdout(), &cse2d::Options::default())?;
    Ok(())
}
