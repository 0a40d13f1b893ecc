//! Accepts connections, each on a thread of its own, so that no caller waits for another.

use std::io::{self, Read};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::{Arc, Mutex, Weak};
use std::thread;
use std::time::{Duration, Instant};

use super::server::Server;
use super::{limits, lock};

struct Connection {
    stream: TcpStream,
    last_heard: Mutex<Instant>,
}

pub fn accept(socket: &TcpListener, server: &Arc<Server>) {
    let mut open: Vec<Weak<Connection>> = Vec::new();
    for stream in socket.incoming().take_while(|_| !server.has_stopped()) {
        open.retain(|connection| connection.strong_count() > 0);
        let Ok(stream) = stream else {
            // The process may have no file descriptor left, until a connection ends.
            thread::sleep(Duration::from_millis(10));
            continue;
        };
        if open.len() >= limits::CONNECTIONS {
            close_quietest(&mut open);
        }
        let (connection, server) = (Arc::new(Connection { stream, last_heard: Instant::now().into() }), server.clone());
        open.push(Arc::downgrade(&connection));
        // With no thread to be had, the connection is closed.
        let _ = thread::Builder::new().spawn(move || connection.serve(&server));
    }
}

/// Turning the new one away would let idle callers lock the others out.
fn close_quietest(open: &mut Vec<Weak<Connection>>) {
    let last_heard = |&index: &usize| open[index].upgrade().map(|connection| *lock(&connection.last_heard));
    if let Some(connection) = (0..open.len()).min_by_key(last_heard).and_then(|index| open.swap_remove(index).upgrade())
    {
        let _ = connection.stream.shutdown(Shutdown::Both);
    }
}

impl Connection {
    fn serve(&self, server: &Server) -> io::Result<()> {
        let mut stream = &self.stream;
        stream.set_nodelay(true)?;
        stream.set_read_timeout(Some(limits::IDLE))?;
        stream.set_write_timeout(Some(limits::IDLE))?;
        server.serve(self, &mut stream)?;

        // Closing with bytes unread resets the connection, and the caller could lose the answer.
        stream.shutdown(Shutdown::Write)?;
        stream.set_read_timeout(Some(Duration::from_secs(1)))?;
        io::copy(&mut stream.take(4 << 20), &mut io::sink()).map(drop)
    }
}

impl Read for &Connection {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = loop {
            match (&self.stream).read(buffer) {
                // A signal interrupts a read that has a timeout, as when the terminal is resized.
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                read => break read?,
            }
        };
        *lock(&self.last_heard) = Instant::now();
        Ok(count)
    }
}
