//! Forms, chunks, tokens and Signature V4a on the screen.

use crossterm::event::KeyCode;

use crate::support::*;
use crate::ui::*;

fn pasted(name: &str) -> sigdebug::internals::Ui {
    let mut ui = with_keys(large());
    ui.paste(&by_sdk(name)).settle();
    ui
}

#[test]
fn a_forms_fields_and_conditions_are_edited_and_the_copy_is_signed_again() {
    let mut ui = pasted("s3post-multipart");
    assert_shows(
        click(ui.menu("1"), "Body "),
        &["file: cat.png (9 bytes)", "policy: (below, decoded)", r#"✓ {"acl": "private"}"#],
    );
    click(&mut ui, "acl: private").press(KeyCode::End).type_in("r").settle();
    assert_shows(&ui, &["acl is “privater”", r#"✗ {"acl": "private"}: it is privater"#]);

    // Half a condition keeps the last result.
    press(click(&mut ui, "file: cat.png"), KeyCode::Down, 4);
    ui.press(KeyCode::End);
    press(&mut ui, KeyCode::Backspace, 3);
    assert_shows(&ui, &["of the policy is not JSON"]);
    assert_shows(ui.type_in("r\"},").settle(), &[r#"✓ {"acl": "privater"}"#]);
    let copied = ui.control('y').clipboard();
    assert!(copied.contains(r#""acl": "privater""#), "{copied}");
    assert_eq!(User::new().explain(copied, "", "")["verdict"], "match");
}

#[test]
fn an_eks_token_asks_for_its_cluster_and_is_copied_as_a_token() {
    let mut ui = pasted("eks");
    assert_shows(&ui, &["signs the cluster's name", "It goes in Cluster"]);
    click(&mut ui, "type it here").type_in("prod").settle();
    assert_shows(&ui, &["The signature is right", "copy token"]);
    let token = ui.control('y').clipboard();
    assert_eq!(User::new().run(&["explain", &token, "--cluster", "prod"]).status, 0);
}

#[test]
fn a_streaming_upload_shows_its_chunks_and_is_copied_with_them() {
    let mut ui = with_keys(large());
    ui.paste("PUT https://b.s3.amazonaws.com/k HTTP/1.1\n\nhello, world").settle();
    go_to(&mut ui, "Settings", "Sign token")
        .press(KeyCode::Down)
        .type_in("8192")
        .press(KeyCode::Down)
        .press(KeyCode::Right);
    assert_shows(click(&mut ui, " Chunks"), &["✓ chunk 1: 12 bytes", "the data's crc32 is /6tyOg=="]);
    assert_clean_match(&User::new().explain(ui.control('y').clipboard(), "", ""));
}

#[test]
fn sigv4a_shows_its_public_key_and_masks_its_private_one() {
    let mut ui = pasted("sigv4a-s3");
    assert_shows(click(ui.menu("1"), "Signing key"), &["KDF(", "••••", "04b6618f6a65740a", "Esc K shows"]);
    assert_shows(ui.press(KeyCode::Down), &["one of many"]);
    assert_shows(click(&mut ui, "Settings "), &["Region set"]);
}
