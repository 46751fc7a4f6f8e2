//! The server of `play`. It is for one person on this computer, and must be of no use to anyone else there, or to a web
//! page that they visit: it listens on loopback, every path starts with a secret, and `Host` and `Origin` must be its own.

mod files;
mod http;
pub(crate) mod page;
mod replies;
mod worker;

use std::{
    io,
    net::{Ipv4Addr, SocketAddr, TcpListener, TcpStream},
    ops::RangeInclusive,
    sync::{
        Mutex, PoisonError,
        atomic::{AtomicUsize, Ordering},
    },
};

use pfj_machine::Limits;

use crate::arguments::rules::Rules;

pub(crate) use self::files::Files;
use self::{
    http::{Request, Status},
    replies::FilesReply,
    worker::Worker,
};

/// The page checks, steps, and fills its tabs at the same time.
const WORKERS: [&str; 3] = ["editor", "steps", "tabs"];
/// A browser keeps a page's work by its port, so each run takes the first of these that is free.
pub(crate) const USUAL_PORTS: RangeInclusive<u16> = 7350..=7359;
const FORBIDDEN: Status = "403 Forbidden";
const WRONG_ADDRESS: &str = "This is not the address of the playground that is running now.\n\n\
    `pfj-machine play` makes a new, secret address each time that it starts, and prints it in its terminal. Open that one.\n\
    Your programs are still there, under \"My work\".\n";
const MAX_CONNECTIONS: usize = 64;
const MAX_REQUEST_BYTES: usize = 16 << 20;

pub(crate) struct Server {
    listener: TcpListener,
    port: u16,
    token: String,
    page: String,
    workers: [Worker; WORKERS.len()],
    files: Mutex<Files>,
    /// The declarations of free variables that the page starts with.
    variables: String,
    /// The rules that it starts with.
    rules: Rules,
}

impl Server {
    /// Port 0 is any that is free. With no port it is a usual one, if it can be.
    pub(crate) fn new(
        port: Option<u16>,
        files: Files,
        variables: String,
        rules: Rules,
        limits: &Limits,
    ) -> io::Result<Server> {
        let ports = port.map_or_else(|| USUAL_PORTS.chain([0]).collect(), |port| vec![port]);
        let addresses: Vec<_> = ports.into_iter().map(|port| SocketAddr::from((Ipv4Addr::LOCALHOST, port))).collect();
        let (listener, mut secret) = (TcpListener::bind(&addresses[..])?, [0u8; 16]);
        getrandom::fill(&mut secret).map_err(|error| io::Error::other(error.to_string()))?;
        let (port, token) = (listener.local_addr()?.port(), secret.map(|byte| format!("{byte:02x}")).concat());
        Ok(Server {
            listener,
            port,
            token,
            page: page::page(),
            workers: WORKERS.map(|_| Worker::new(limits)),
            files: files.into(),
            variables,
            rules,
        })
    }

    pub(crate) fn port(&self) -> u16 {
        self.port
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
                    self.answer(&stream);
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
        let is_ours = is_local(host, self.port);
        let is_same_origin = request.header("origin").all(|origin| origin.strip_prefix("http://") == Some(host));
        let (token, rest) = request.path.strip_prefix('/')?.split_once('/')?;
        // Every byte is compared, so that the time taken says nothing of the token.
        let difference = token.bytes().zip(self.token.bytes()).fold(0, |difference, (a, b)| difference | (a ^ b));
        (is_ours && is_same_origin && token.len() == self.token.len() && difference == 0).then_some(rest)
    }

    fn answer(&self, stream: &TcpStream) {
        let request = Request::read(stream);
        let has_body = !request.as_ref().is_ok_and(|request| request.method == "HEAD");
        if let Err(status) = request.and_then(|request| self.route(request, stream)) {
            let explanation = if status == FORBIDDEN { WRONG_ADDRESS } else { status };
            http::refuse(stream, status, if has_body { explanation } else { "" });
        }
    }

    /// The files are left out if the page has `known` their version.
    fn files_since(&self, known: u64) -> FilesReply {
        let mut files = self.files.lock().unwrap_or_else(PoisonError::into_inner);
        let version = files.refresh();
        FilesReply {
            version,
            files: (version != known).then(|| files.contents()),
            variables: self.variables.clone(),
            book: self.rules.name(),
        }
    }

    fn route(&self, request: Request, stream: &TcpStream) -> Result<(), Status> {
        let path = self.admit(&request).ok_or(FORBIDDEN)?;
        // A client that has gone needs no more.
        _ = match (request.method.as_str(), path.split_once('/').unwrap_or((path, ""))) {
            ("GET", ("", "")) => http::respond(stream, "200 OK", "text/html", &self.page),
            ("HEAD", ("", "")) => http::respond(stream, "200 OK", "text/html", ""),
            ("GET", ("files", known)) => {
                let known = known.parse().map_err(|_| "404 Not Found")?;
                http::respond(stream, "200 OK", "application/json", &replies::json(&self.files_since(known)))
            }
            ("POST", ("ask", queue)) => {
                let index = WORKERS.iter().position(|&name| name == queue).ok_or("404 Not Found")?;
                let worker = &self.workers[index];
                let body = request.body(stream, MAX_REQUEST_BYTES)?;
                http::respond(stream, "200 OK", "application/x-ndjson", "").map(|()| worker.answer(stream, &body))
            }
            _ => return Err("404 Not Found"),
        };
        Ok(())
    }
}

/// Whether a `Host` header names this computer and `port`. Browsers leave port 80 out.
fn is_local(host: &str, port: u16) -> bool {
    let (name, named_port) = host.split_once(':').unwrap_or((host, "80"));
    ["127.0.0.1", "localhost"].contains(&name) && named_port == port.to_string()
}

#[cfg(test)]
mod tests {
    use super::is_local;

    #[test]
    fn only_port_80_may_be_left_out() {
        assert!(is_local("127.0.0.1", 80) && is_local("localhost:80", 80) && is_local("127.0.0.1:7350", 7350));
        assert!(!is_local("127.0.0.1", 7350) && !is_local("elsewhere.example", 80) && !is_local("localhost:81", 80));
    }
}
