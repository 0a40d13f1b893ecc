//! The real binary, in a pseudo-terminal.

use std::io::{Read, Write};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use base64::Engine;
use portable_pty::{Child, CommandBuilder, MasterPty, PtySize, native_pty_system};

use crate::caller::{self, Caller, IAM_SIGNATURE};
use crate::support::*;

/// Only a broken program waits this long.
const PATIENCE: Duration = Duration::from_secs(60);

struct Terminal {
    master: Box<dyn MasterPty + Send>,
    child: Box<dyn Child + Send + Sync>,
    keys: Box<dyn Write + Send>,
    output: Receiver<Vec<u8>>,
    screen: vt100::Parser,
    raw: String,
    user: User,
}

impl Terminal {
    /// Runs a shell command, in which `$0` is sigdebug.
    fn open(script: &str, variables: &[(&str, &str)]) -> Self {
        let (user, pair) = (User::new(), native_pty_system().openpty(PtySize::default()).unwrap());
        let mut command = CommandBuilder::new("/bin/sh");
        command.args(["-c", script, BINARY]);
        command.env_clear();
        command.cwd(user.home.path());
        let keys = [
            ("TERM", "xterm"),
            ("HOME", user.home.path().to_str().unwrap()),
            ("AWS_ACCESS_KEY_ID", ACCESS_KEY),
            ("AWS_SECRET_ACCESS_KEY", SECRET),
        ];
        keys.iter().chain(variables).for_each(|(name, value)| command.env(name, value));
        let child = pair.slave.spawn_command(command).unwrap();
        let (mut reader, (sender, output)) = (pair.master.try_clone_reader().unwrap(), channel());
        std::thread::spawn(move || {
            let mut chunk = [0; 4096];
            while reader.read(&mut chunk).is_ok_and(|count| count > 0 && sender.send(chunk[..count].to_vec()).is_ok()) {
            }
        });
        let keys = pair.master.take_writer().unwrap();
        let mut terminal = Self {
            master: pair.master,
            child,
            keys,
            output,
            screen: vt100::Parser::new(24, 80, 0),
            raw: String::new(),
            user,
        };
        terminal.wait_for("Ctrl+Q quit");
        terminal
    }

    fn send(&mut self, keys: &str) -> &mut Self {
        self.keys.write_all(keys.as_bytes()).unwrap();
        self
    }

    fn paste(&mut self, text: &str) -> &mut Self {
        self.send(&format!("\x1b[200~{}\x1b[201~", text.replace('\n', "\r")))
    }

    fn read(&mut self, patience: Duration) -> bool {
        let Ok(bytes) = self.output.recv_timeout(patience) else { return false };
        self.screen.process(&bytes);
        self.raw += &String::from_utf8_lossy(&bytes);
        true
    }

    #[track_caller]
    fn wait_for(&mut self, text: &str) -> &mut Self {
        let start = std::time::Instant::now();
        while !self.screen.screen().contents().contains(text) {
            assert!(
                self.read(PATIENCE) && start.elapsed() < PATIENCE,
                "no `{text}` in\n{}",
                self.screen.screen().contents()
            );
        }
        self
    }

    #[track_caller]
    fn assert_ends_restored(&mut self) {
        while self.read(PATIENCE) {}
        assert!(self.child.wait().unwrap().success(), "{}", self.screen.screen().contents());
        let screen = self.screen.screen();
        assert!(!screen.alternate_screen() && !screen.bracketed_paste() && !screen.hide_cursor());
        assert_eq!(screen.mouse_protocol_mode(), vt100::MouseProtocolMode::None);
        assert!(format!("{:?}", self.master.get_termios().unwrap().local_flags).contains("ICANON"));
    }
}

const IAM: &str = "https://iam.amazonaws.com/?Action=ListUsers&Version=2010-05-0";
const IAM_CANONICAL_REQUEST: &str = "GET\n/\nAction=ListUsers&Version=2010-05-08\ncontent-type:application/x-www-form-urlencoded; charset=utf-8\n\
    host:iam.amazonaws.com\nx-amz-date:20150830T123600Z\n\ncontent-type;host;x-amz-date\ne3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855";

#[test]
fn listen_opens_the_ui_and_prints_the_reports_after_its_last_request() {
    let mut terminal = Terminal::open("exec $0 listen --count 2", &[]);
    let address = terminal.raw.lines().next().unwrap().trim().replace("listening on http://", "");
    Caller::to(&address).send(caller::IAM).answer();
    terminal.wait_for("The signature is right");
    assert_eq!(Caller::to(&address).send(caller::IAM).answer().status, 200);
    terminal.assert_ends_restored();
    assert!(terminal.raw.contains("Request 1: GET /") && terminal.raw.contains("Request 2: GET /"));
}

#[test]
#[cfg(target_os = "linux")]
fn typing_piles_up_no_threads() {
    let mut terminal = Terminal::open("exec $0", &[]);
    let tasks = format!("/proc/{}/task", terminal.child.process_id().unwrap());
    let threads = || std::fs::read_dir(&tasks).unwrap().count();
    // One search has a helper for each further core. Those of its last round may still be exiting.
    let most = threads() + 2 * (std::thread::available_parallelism().unwrap().get() - 1);
    terminal.paste(&fixture("inputs/request.http")).wait_for("The signature is right");
    // Each key spoils the signature, and so starts a whole search.
    for typed in 1..=10 {
        terminal.send("z").wait_for(&"z".repeat(typed));
        assert!(threads() <= most);
    }
}

#[test]
fn type_paste_compare_copy_quit() {
    let mut terminal = Terminal::open("exec $0 --time 20150830T123600Z", &[]);
    terminal.send(&format!("\x15{IAM}\tContent-Type: application/x-www-form-urlencoded; charset=utf-8\x1b[Z"));
    terminal.paste(IAM_CANONICAL_REQUEST).wait_for("server  Action=ListUsers&Version=2010-05-08");
    terminal.send("8").wait_for("identical");
    terminal.send("\x19").wait_for("clipboard: the headers").send("\x11").assert_ends_restored();

    let copied = terminal.raw.split_once("\x1b]52;c;").unwrap().1.split_once('\x07').unwrap().0;
    let copied = String::from_utf8(base64::engine::general_purpose::STANDARD.decode(copied).unwrap()).unwrap();
    assert!(copied.starts_with("X-Amz-Date: 20150830T123600Z\nAuthorization: ") && copied.ends_with(IAM_SIGNATURE));
    assert!(!terminal.raw.contains(SECRET));
    assert_eq!(std::fs::read_dir(terminal.user.home.path()).unwrap().count(), 0, "nothing is stored");
}

#[test]
fn a_paste_that_comes_as_keys_is_read_whole() {
    for line_end in ["\r", "\n", "\r\n"] {
        let mut terminal = Terminal::open("exec $0", &[]);
        terminal.send(&fixture("logs/curl-verbose.txt").replace("\r", "").replace('\n', line_end));
        terminal.wait_for("didn't sort the query").send("\x11").assert_ends_restored();
    }
}

#[test]
fn sigterm_restores_the_terminal() {
    let mut terminal = Terminal::open("exec $0", &[]);
    terminal.user.run_program("sh", &["-c", &format!("kill -TERM {}", terminal.child.process_id().unwrap())]);
    terminal.assert_ends_restored();
}

#[test]
fn a_panic_restores_the_terminal() {
    // This test runs itself in a terminal, to be the program that panics.
    if std::env::var_os("BE_THE_PANIC").is_some() {
        sigdebug::internals::panic_in_the_ui();
    }
    let this = std::env::current_exe().unwrap();
    let script = format!(
        "echo 'Ctrl+Q quit'; read go; BE_THE_PANIC=1 '{}' --nocapture a_panic_restores; test $? = 101",
        this.display()
    );
    let mut terminal = Terminal::open(&script, &[]);
    terminal.send("\n").assert_ends_restored();
    assert!(terminal.raw.contains("\x1b[?1049h") && terminal.screen.screen().contents().contains("on purpose"));
}

#[test]
fn a_save_that_cannot_write_leaves_the_old_file_and_the_ui() {
    let mut terminal = Terminal::open("echo old >request.http; trap '' XFSZ; ulimit -f 0; exec $0", &[]);
    terminal.send("\x13\r").wait_for("Replace it?").send("y").wait_for("was not saved");
    terminal.send("\x1b").wait_for("Ctrl+Q quit").send("0").wait_for("max-keys=20").send("\x11").assert_ends_restored();
    let files: Vec<_> = std::fs::read_dir(terminal.user.home.path())
        .unwrap()
        .map(|file| std::fs::read(file.unwrap().path()).unwrap())
        .collect();
    assert_eq!(files, [b"old\n"]);
}

#[test]
fn piped_text_opens_and_quit_and_print_prints() {
    let mut terminal = Terminal::open(&format!("echo '{IAM}8' | $0 - --no-mouse"), &[]);
    assert_eq!(terminal.screen.screen().mouse_protocol_mode(), vt100::MouseProtocolMode::None);
    terminal.send("\x1b").wait_for("Menu").send("P").assert_ends_restored();
    assert!(terminal.screen.screen().contents().contains("Authorization: AWS4"));
}

#[test]
fn an_idle_screen_is_not_drawn_again() {
    let mut terminal = Terminal::open("exec $0", &[]);
    while terminal.read(Duration::from_millis(1500)) {}
    // Every frame ends by placing and showing the cursor.
    assert_eq!(terminal.raw.matches("\x1b[?25h").count(), 1);
    terminal.send("\x03").assert_ends_restored();
}

#[test]
fn a_pasted_escape_sequence_never_reaches_the_terminal() {
    let mut terminal = Terminal::open("exec $0", &[]);
    terminal.send("\t\t").paste("a\x1b]0;owned\x07b").wait_for("a␛]0;owned␇b").send("\x11").assert_ends_restored();
    assert!(!terminal.raw.contains("\x1b]0;"));
}

#[test]
fn a_vanished_terminal_ends_the_program_without_a_panic() {
    let (user, pair) = (User::new(), native_pty_system().openpty(PtySize::default()).unwrap());
    let mut command = CommandBuilder::new("/bin/sh");
    // With SIGHUP ignored by the shell, only sigdebug itself can notice.
    command.args(["-c", "trap '' HUP; $0 --time 1 2>errors; echo $? >status", BINARY]);
    command.env("TERM", "xterm");
    command.cwd(user.home.path());
    let mut child = pair.slave.spawn_command(command).unwrap();
    pair.master.try_clone_reader().unwrap().read_exact(&mut [0; 500]).unwrap();
    drop(pair);
    child.wait().unwrap();
    let read = |name| std::fs::read_to_string(user.home.path().join(name)).unwrap();
    assert!(
        ["0\n", "2\n"].contains(&read("status").as_str()) && !read("errors").contains("panic"),
        "{}",
        read("errors")
    );
}

#[test]
#[ignore = "needs an X server and xclip"]
fn copy_quit_paste_works_on_x11_with_no_clipboard_manager() {
    let display = ["DISPLAY", "XAUTHORITY"].map(|name| (name, std::env::var(name).expect("run this under xvfb-run")));
    let display = display.each_ref().map(|(name, value)| (*name, value.as_str()));
    let mut terminal = Terminal::open("exec $0 --example sigv4", &display);
    terminal.send("\x1bY").wait_for("Copied the headers").send("\x11").assert_ends_restored();
    drop(terminal);
    let pasted = std::process::Command::new("xclip").args(["-selection", "clipboard", "-out"]).output().unwrap();
    assert!(String::from_utf8_lossy(&pasted.stdout).ends_with(IAM_SIGNATURE), "{pasted:?}");
    // Klipper, CopyQ and others keep no copy that offers this.
    let offered = std::process::Command::new("xclip").args(["-sel", "clip", "-out", "-target", "TARGETS"]).output();
    assert!(String::from_utf8_lossy(&offered.unwrap().stdout).contains("x-kde-passwordManagerHint"));

    let mut terminal = Terminal::open("exec $0", &display);
    terminal.send("\x16").wait_for("Added to the headers").send("\x11").assert_ends_restored();
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "needs Xvfb"]
fn the_clipboards_holder_ends_with_its_x_server() {
    use std::io::{BufRead, BufReader};
    use std::process::{Command, Stdio};

    let mut server =
        Command::new("Xvfb").args(["-displayfd", "1", "-nolisten", "tcp"]).stdout(Stdio::piped()).spawn().unwrap();
    let number = BufReader::new(server.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    let display = format!(":{number}");
    let holders = || {
        let is_holder = |process: &std::fs::DirEntry| {
            let read = |name| {
                String::from_utf8_lossy(&std::fs::read(process.path().join(name)).unwrap_or_default()).into_owned()
            };
            read("cmdline").contains("hold-clipboard") && read("environ").contains(&format!("DISPLAY={display}\0"))
        };
        std::fs::read_dir("/proc").unwrap().flatten().filter(is_holder).count()
    };
    let mut terminal = Terminal::open("exec $0", &[("DISPLAY", &display)]);
    terminal.send("\x19").wait_for("Copied the headers").send("\x11").assert_ends_restored();
    std::thread::sleep(Duration::from_millis(2500));
    let held = holders();
    // SIGTERM lets it take its socket away.
    terminal.user.run_program("sh", &["-c", &format!("kill {}", server.id())]);
    server.wait().unwrap();
    assert_eq!(held, 1);
    let start = std::time::Instant::now();
    while holders() > 0 {
        assert!(start.elapsed() < PATIENCE, "the holder is still there");
        std::thread::sleep(Duration::from_millis(100));
    }
}

#[test]
fn the_terminals_answer_about_its_background_sets_the_colours_and_is_not_typed() {
    for (answer, colour) in [("1e1e/1e1e/1e1e\x1b\\", 75), ("ffff/ffff/ffff\x07", 26)] {
        let mut terminal = Terminal::open("exec $0", &[]);
        assert!(terminal.raw.contains("\x1b]11;?"));
        terminal.send(&format!("0\x1b]11;rgb:{answer}1")).wait_for("max-keys=201&");
        assert!(terminal.raw.contains(&format!("38;5;{colour}")), "no hue for the path");
    }
}

#[test]
fn a_profile_that_is_picked_runs_its_program_and_moves_an_s3_name() {
    let mut terminal = Terminal::open("exec $0", &[]);
    let config = "[profile lab]\ncredential_process = /bin/sh vault\nendpoint_url = http://lab:3900\n";
    terminal.user.file(".aws/config", config).file("vault", "while :; do :; done");
    terminal.paste("s3://media/a").wait_for("stands for").send(" b").wait_for("host:media.s3.amazonaws.com");
    let pick = |terminal: &mut Terminal| _ = terminal.send("\x1bp").wait_for("Profiles").send("l").send("\r");
    pick(&mut terminal);
    terminal.wait_for("Running the credential_process of profile").send("\x1b").wait_for("Stopped.");
    terminal.user.file("vault", "printf 'Your code:' >/dev/tty; read code </dev/tty");
    pick(&mut terminal);
    assert!(!terminal.wait_for("sigdebug --profile lab").screen.screen().contents().contains("Your code"));
    terminal.user.file("vault", "echo The login has expired >&2; exit 1");
    pick(&mut terminal);
    terminal.wait_for("login has expired");
    terminal.user.file("vault", r#"echo '{"AccessKeyId": "AKIDLAB", "SecretAccessKey": "the-labs-own-secret"}'"#);
    pick(&mut terminal);
    terminal.wait_for("AKIDLAB").wait_for("host:lab:3900").wait_for("/media/a%20b");
}

#[test]
fn a_program_that_is_run_from_the_command_line_can_ask_on_the_terminal() {
    let script = r#"echo 'printf "Ctrl+Q quit? " >/dev/tty; read id </dev/tty; echo AccessKeyId=$id SecretAccessKey=secret' >vault
        printf '[profile lab]\ncredential_process = /bin/sh vault' >config
        AWS_CONFIG_FILE=config $0 sign https://sts.amazonaws.com/ --profile lab"#;
    Terminal::open(script, &[]).send("TYPED\r").wait_for("Credential=TYPED/");
}

#[test]
fn a_misspelt_command_is_named_and_the_help_has_examples() {
    let user = User::new();
    user.run(&["sgin", "x"]).assert_refused("Did you mean `sigdebug sign`?");
    user.run(&["explian"]).assert_refused("Did you mean `sigdebug explain`?");
    // A file of that name is a REQUEST.
    user.file("sgin", "").run(&["sgin"]).assert_refused("needs a terminal");
    let user = user.with("COLUMNS", "80");
    for command in [&[][..], &["sign"], &["explain"], &["listen"], &["probe"], &["send"], &["test"]] {
        for arguments in [[command, &["--help"]].concat(), [&["help"], command].concat()] {
            let help = user.run(&arguments).out;
            assert!(help.contains("Examples:\n  sigdebug") && help.lines().count() <= 70, "{help}");
        }
    }
}

#[test]
fn the_manual_has_the_options_that_the_help_leaves_out() {
    let user = User::new();
    let [all, brief, page] = [&["sign", "--help"][..], &["explain", "--help"], &["manual", "command-line"]]
        .map(|arguments| user.run(arguments).out);
    let left_out =
        Vec::from_iter(all.split_whitespace().filter(|word| word.starts_with("--") && !brief.contains(word)));
    assert!(left_out.len() > 10);
    left_out.iter().for_each(|option| assert!(page.contains(option), "{option}"));
}

#[test]
fn the_manual_prints_one_cause() {
    let user = User::new();
    let entry = user.run(&["manual", "Query-Unsorted"]).out;
    assert!(entry.starts_with("# query-unsorted\n") && entry.contains("Sort by") && entry.lines().count() < 8);
    user.run(&["manual", "unsorted"]).assert_refused("query-unsorted");
}
