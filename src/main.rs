fn main() -> std::process::ExitCode {
    sigdebug::run()
}
