//! The `cse2d` program. It lives in the library, whose private parts it needs.

fn main() -> std::process::ExitCode {
    cse2d::run_command_line()
}
