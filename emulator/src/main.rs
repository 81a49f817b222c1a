fn main() -> std::process::ExitCode {
    ccnemu::main(ccnemu::Registry::default())
}
