//! The UI under `listen`.

use std::net::TcpListener;

use crossterm::event::KeyCode;
use sigdebug::internals::Ui;

use crate::caller::*;
use crate::support::*;
use crate::ui::*;

struct Scene {
    ui: Ui,
    address: String,
}

impl Scene {
    fn without_keys() -> Self {
        let socket = TcpListener::bind("127.0.0.1:0").unwrap();
        Self { address: socket.local_addr().unwrap().to_string(), ui: Ui::listening(80, 24, noon(), socket).unwrap() }
    }

    fn new() -> Self {
        let mut scene = Self::without_keys();
        scene.ui.paste(EXPORTS);
        scene
    }

    /// Returns the answer's status.
    fn send(&mut self, request: impl AsRef<[u8]>) -> u16 {
        let status = Caller::to(&self.address).send(request).answer().status;
        self.ui.settle();
        status
    }

    fn get(&mut self, path: &str) -> u16 {
        self.send(signed_get(path, SECRET))
    }
}

#[test]
fn it_says_where_to_send_and_then_shows_the_newest_request() {
    let mut scene = Scene::new();
    assert_shows(&scene.ui, &[&format!("AWS_ENDPOINT_URL=http://{}", scene.address)]);
    scene.send(signed_get("/first", &format!("{SECRET} ")));
    assert_shows(&scene.ui, &["8443/first", "✗ The client's secret has a space", "proven"]);
    scene.get("/second");
    scene.send("GET /third HTTP/1.1\r\nHost: a.example\r\n\r\n");
    let rows = [
        "1 12:00:00 GET /first 403 mismatch",
        "2 12:00:00 GET /second 200 match",
        "▶ 3 12:00:00 GET /third 403 undecided",
    ];
    assert!(rows.iter().all(|row| words(&scene.ui).contains(row)), "{}", scene.ui.text());
    assert_shows(&scene.ui, &["[Log]", "3 exchanges: 1 failed", "secret has a space", "arrived with no signature"]);
    scene.send(b"\x16\x03\x01");
    assert_shows(&scene.ui, &["/third", "TLS handshake"]);
    // Once the user has left the table, new requests come into the panes.
    scene.ui.press(KeyCode::Enter);
    scene.get("/fourth");
    assert_shows(&scene.ui, &["8443/fourth", "The signature is right", "holds another secret"]);
    assert!(scene.ui.control('c').has_quit(), "a request that came by itself is no unsaved work");
}

#[test]
fn a_secret_that_is_pasted_later_checks_the_request_on_show_and_the_next() {
    let mut scene = Scene::without_keys();
    assert_eq!(scene.get("/first"), 403);
    assert_shows(&scene.ui, &["8443/first", "Supply the secret"]);
    assert_shows(scene.ui.paste(SECRET).settle(), &["The signature is right"]);
    assert_eq!(scene.get("/second"), 200);
    assert_shows(&scene.ui, &["2 exchanges: 2 passed"]);
}

#[test]
fn a_secret_that_is_pasted_later_sorts_the_table_again() {
    let mut scene = Scene::without_keys();
    scene.get("/first");
    scene.get("/second");
    assert_shows(&scene.ui, &["2 can't be checked"]);
    assert_shows(scene.ui.paste(SECRET).settle(), &["2 exchanges: 2 passed"]);
}

#[test]
fn an_edit_holds_the_screen_until_it_is_undone() {
    let mut scene = Scene::new();
    scene.get("/first");
    click(&mut scene.ui, "8443/first").press(KeyCode::End).type_in("-edited");
    scene.get("/second");
    assert_shows(&scene.ui, &["8443/first-edited", "Log•", "Request 2 has come", "Esc E lists it"]);
    assert_shows(scene.ui.control('z').settle(), &["2 exchanges: 2 passed"]);
}

#[test]
fn a_pick_holds_the_screen_and_the_list_grows_while_it_is_open() {
    let mut scene = Scene::new();
    scene.get("/first");
    scene.ui.menu("E");
    scene.get("/second");
    assert_eq!(place_of(&scene.ui, "/second").1 + 1, place_of(&scene.ui, "/first").1);
    scene.ui.press(KeyCode::Down).press(KeyCode::Enter);
    scene.get("/third");
    assert_shows(&scene.ui, &["8443/first", "Log•"]);
    assert_shows(click(scene.ui.menu("E").settle(), "/second"), &["8443/second"]);
    assert_shows(scene.ui.menu("Ea"), &["8443/third"]);
    scene.get("/fourth");
    assert_shows(&scene.ui, &["8443/fourth"]);
}

#[test]
fn a_request_does_not_move_under_the_menu() {
    let mut scene = Scene::new();
    scene.get("/first");
    scene.ui.press(KeyCode::Esc);
    scene.get("/second");
    assert!(scene.ui.type_in("c").pause().clipboard().contains("/first"));
    assert_shows(&scene.ui, &["/second"]);
}

#[test]
fn only_the_latest_requests_are_kept() {
    let mut scene = Scene::new();
    let mut caller = Caller::to(&scene.address);
    (1..=205).for_each(|number| _ = caller.send(signed_get(&format!("/{number}"), SECRET)).answer());
    scene.ui.settle().menu("E").press(KeyCode::End);
    assert_shows(&scene.ui, &["200 exchanges", " /6 "]);
    assert_lacks(&scene.ui, &[" /5 "]);
}
