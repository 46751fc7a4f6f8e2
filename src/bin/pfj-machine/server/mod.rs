//! The server of `play`. It is for one person on this computer, and must be of no use to anyone else there, or to a web
//! page that they visit: it listens on loopback, every path starts with a secret, and `Host` and `Origin` must be its own.

mod desk;
mod files;
mod http;
mod page;

use std::{
    io,
    net::{Ipv4Addr, TcpListener, TcpStream},
    sync::{
        Mutex, PoisonError,
        atomic::{AtomicUsize, Ordering},
    },
};

use pfj_machine::Limits;

pub(crate) use self::files::Files;
use self::{
    desk::Desk,
    http::{Request, Status},
};

/// The page checks, steps, and fills its tabs at the same time.
const DESKS: [&str; 3] = ["editor", "steps", "tabs"];
const MAX_CONNECTIONS: usize = 64;
const MAX_REQUEST_BYTES: usize = 16 << 20;

pub(crate) struct Server {
    listener: TcpListener,
    port: u16,
    token: String,
    page: String,
    desks: [Desk; DESKS.len()],
    files: Mutex<Files>,
    /// The declarations of free variables that the page starts with.
    variables: String,
}

impl Server {
    /// Port 0 is any that is free.
    pub(crate) fn new(port: u16, files: Files, variables: String, limits: &Limits) -> io::Result<Server> {
        let (listener, mut secret) = (TcpListener::bind((Ipv4Addr::LOCALHOST, port))?, [0u8; 16]);
        getrandom::fill(&mut secret).map_err(|error| io::Error::other(error.to_string()))?;
        let (port, token) = (listener.local_addr()?.port(), secret.map(|byte| format!("{byte:02x}")).concat());
        Ok(Server {
            listener,
            port,
            token,
            page: page::page(),
            desks: DESKS.map(|_| Desk::new(limits)),
            files: files.into(),
            variables,
        })
    }

    pub(crate) fn url(&self) -> String {
        format!("http://127.0.0.1:{}/{}/", self.port, self.token)
    }

    /// Serves until the process ends.
    pub(crate) fn serve(&self) {
        let open = &AtomicUsize::new(0);
        std::thread::scope(|scope| {
            for stream in self.listener.incoming().flatten().filter(|_| open.load(Ordering::Relaxed) < MAX_CONNECTIONS)
            {
                open.fetch_add(1, Ordering::Relaxed);
                let serve = move || {
                    self.route(&stream).unwrap_or_else(|status| http::refuse(&stream, status));
                    open.fetch_sub(1, Ordering::Relaxed);
                };
                if std::thread::Builder::new().spawn_scoped(scope, serve).is_err() {
                    open.fetch_sub(1, Ordering::Relaxed);
                }
            }
        });
    }

    /// The path after the token, if the request is from our own page.
    fn admit<'a>(&self, request: &'a Request) -> Option<&'a str> {
        let [host] = Vec::from_iter(request.header("host"))[..] else { return None };
        let is_ours = ["127.0.0.1", "localhost"].iter().any(|name| host == format!("{name}:{}", self.port));
        let is_same_origin = request.header("origin").all(|origin| origin.strip_prefix("http://") == Some(host));
        let (token, rest) = request.path.strip_prefix('/')?.split_once('/')?;
        // Every byte is compared, so that the time taken says nothing of the token.
        let difference = token.bytes().zip(self.token.bytes()).fold(0, |difference, (a, b)| difference | (a ^ b));
        (is_ours && is_same_origin && token.len() == self.token.len() && difference == 0).then_some(rest)
    }

    fn route(&self, stream: &TcpStream) -> Result<(), Status> {
        let request = Request::read(stream)?;
        let path = self.admit(&request).ok_or("403 Forbidden")?;
        // A client that has gone needs no more.
        _ = match (request.method.as_str(), path.split_once('/').unwrap_or((path, ""))) {
            ("GET", ("", "")) => http::respond(stream, "200 OK", "text/html", &self.page),
            ("GET", ("files", known)) => {
                let known = known.parse().map_err(|_| "404 Not Found")?;
                let mut files = self.files.lock().unwrap_or_else(PoisonError::into_inner).since(known);
                files["variables"] = self.variables.as_str().into();
                http::respond(stream, "200 OK", "application/json", &files.to_string())
            }
            ("POST", ("ask", desk)) => {
                let desk = &self.desks[DESKS.iter().position(|&name| name == desk).ok_or("404 Not Found")?];
                let body = request.body(stream, MAX_REQUEST_BYTES)?;
                http::respond(stream, "200 OK", "application/x-ndjson", "").map(|()| desk.answer(stream, &body))
            }
            _ => return Err("404 Not Found"),
        };
        Ok(())
    }
}
