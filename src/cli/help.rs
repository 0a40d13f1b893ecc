//! What `--help` says after the options, and which options it leaves to the manual. Each page fits in 70 lines.

use clap::Command;

pub const RARE_SETTINGS: &str = "More settings";

/// Every command takes the rare settings, and only `sign` lists them.
pub fn shortened(command: Command) -> Command {
    let lists_all = command.get_name() == "sign";
    let command = command.mut_args(|option| {
        let is_rare = option.get_help_heading() == Some(RARE_SETTINGS);
        if is_rare && !lists_all { option.hide(true) } else { option }
    });
    command.mut_subcommands(shortened)
}

pub const MAIN: &str = "Examples:
  sigdebug                             Open the UI, and paste an error
  curl -v … 2>&1 | sigdebug explain -  Print why curl's request was refused
  sigdebug listen -- python upload.py  Catch and explain a client's requests
  sigdebug sign s3://bucket/key        Print the headers to send
  sigdebug --example puzzle-1          Try a puzzle, with no keys of your own

`sigdebug manual command-line` has the other options.";

pub const SIGN: &str = "Examples:
  sigdebug sign 'https://sts.amazonaws.com/?Action=GetCallerIdentity' -o curl
  sigdebug sign s3://my-bucket/photo.jpg --presign 900 --profile work
  sigdebug sign --example s3 --output stages";

pub const EXPLAIN: &str = "Exits with 0 for a match, 1 for a mismatch, 2 for bad input, 3 if it can't tell.

Examples:
  sigdebug explain --server error.xml
  aws s3 ls --debug 2>&1 | sigdebug explain -
  sigdebug explain --client mine.txt --server theirs.txt
  sigdebug explain aws.log --entry all
  sigdebug explain --example puzzle-12 --output markdown

`sigdebug manual command-line` has the other options, and the JSON.";

pub const LISTEN: &str = "It takes plain HTTP, and forwards nothing. A right signature gets an empty 200, which the \
client will believe: don't run a move, or a sync that deletes.

Exits with 1 if any request was a mismatch, else with 3 if any was undecided or none came, else with 0.

Examples:
  sigdebug listen -- aws s3 ls
  sigdebug listen -- sh -c 'rclone lsd remote: --s3-endpoint $AWS_ENDPOINT_URL'
  sigdebug listen --port 9000
  sigdebug listen --port 9000 --count 1 --output json

`sigdebug manual listen` gives the setting that points each client at it.";

pub const PROBE: &str = "It sends up to 40 GET and HEAD requests for names that don't exist, to the host in REQUEST \
alone. REQUEST is an endpoint with a bucket, or any request, which guides the experiments and is never repeated.

Exits with 0 if all is accepted, 1 for a fault, 2 for bad input, and 3 if it can't tell.

Examples:
  sigdebug probe https://files.example.com/my-bucket
  sigdebug probe failing-request.http --dry-run
  sigdebug probe https://sts.amazonaws.com/

`sigdebug manual command-line` has the other options.";

pub const SEND: &str =
    "Exits with 0 if the server accepts it, 1 if it refuses, 2 for bad input, and 3 if it can't tell.

Examples:
  sigdebug send https://my-bucket.s3.eu-west-1.amazonaws.com/photo.jpg
  sigdebug send s3://my-bucket --endpoint-url http://localhost:9000
  sigdebug send s3://my-bucket/a.txt --method PUT --body-file a.txt
  sigdebug send captured.http --as-is

`sigdebug manual command-line` has the other options.";

pub const TEST: &str = "COMMAND reads jobs and writes answers, as JSON Lines. The keys are dummies, and nothing is \
sent anywhere.

Exits with 0 if all that it signed is right, 1 for a fault, 2 for bad usage or a broken contract, and 3 if it skipped \
every job.

Examples:
  sigdebug test --adapter python > sign.py     Then fill in its one function
  sigdebug test -- python3 sign.py
  sigdebug test --scheme oss4 --output junit -- node sign.js

`sigdebug manual signers` says what a job and an answer hold.";
