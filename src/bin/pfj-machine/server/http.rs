//! Just enough HTTP for one page on the same computer, with a bound on everything that a client can send.

use std::{
    io::{self, Read, Write},
    net::TcpStream,
    time::{Duration, Instant},
};

const MAX_HEAD_BYTES: usize = 32 << 10;
const MAX_HEADERS: usize = 64;
/// How long a client may take over its head, over its body, and to take each part of a reply.
const PATIENCE: Duration = Duration::from_secs(10);

/// A status line, such as `404 Not Found`.
pub(super) type Status = &'static str;

pub(super) struct Request {
    pub(super) method: String,
    pub(super) path: String,
    headers: Vec<Header>,
    /// What has been read of the body.
    body: Vec<u8>,
}

struct Header {
    /// In lower case.
    name: String,
    value: String,
}

/// Reads some more, unless the client has gone or has taken too long since `start`.
fn read_more(mut stream: &TcpStream, bytes: &mut Vec<u8>, start: Instant) -> Result<(), Status> {
    let mut buffer = [0; 16 << 10];
    let left = PATIENCE.saturating_sub(start.elapsed());
    let read = stream.set_read_timeout(Some(left)).and_then(|()| stream.read(&mut buffer));
    let count = read.ok().filter(|&count| count > 0).ok_or("408 Request Timeout")?;
    bytes.extend(&buffer[..count]);
    Ok(())
}

impl Request {
    /// Reads the head. The body is read only once the head has been accepted.
    pub(super) fn read(stream: &TcpStream) -> Result<Request, Status> {
        let (mut bytes, start) = (Vec::new(), Instant::now());
        while bytes.len() < MAX_HEAD_BYTES {
            read_more(stream, &mut bytes, start)?;
            let mut headers = [httparse::EMPTY_HEADER; MAX_HEADERS];
            let mut head = httparse::Request::new(&mut headers);
            if let httparse::Status::Complete(end) = head.parse(&bytes).map_err(|_| "400 Bad Request")? {
                let header = |header: &httparse::Header| Header {
                    name: header.name.to_lowercase(),
                    value: String::from_utf8_lossy(header.value).into(),
                };
                let [method, path]: [String; 2] = [head.method, head.path].map(|part| part.unwrap_or_default().into());
                return Ok(Request {
                    method,
                    // Nothing here has a use for a query, but some programs add one to the links that they open.
                    path: path.split('?').next().unwrap_or_default().into(),
                    headers: head.headers.iter().map(header).collect(),
                    body: bytes[end..].into(),
                });
            }
        }
        Err("431 Request Header Fields Too Large")
    }

    /// The values of a header, whose name is in lower case.
    pub(super) fn header(&self, name: &str) -> impl Iterator<Item = &str> {
        self.headers.iter().filter(move |header| header.name == name).map(|header| header.value.as_str())
    }

    pub(super) fn body(mut self, stream: &TcpStream, max_bytes: usize) -> Result<String, Status> {
        let length: u64 =
            self.header("content-length").next().and_then(|text| text.parse().ok()).ok_or("411 Length Required")?;
        let length =
            usize::try_from(length).ok().filter(|&length| length <= max_bytes).ok_or("413 Content Too Large")?;
        let start = Instant::now();
        while self.body.len() < length {
            read_more(stream, &mut self.body, start)?;
        }
        self.body.truncate(length);
        String::from_utf8(self.body).map_err(|_| "400 Bad Request")
    }
}

/// Starts a response. Its body is whatever is written until the connection closes.
pub(super) fn respond(mut stream: &TcpStream, status: Status, kind: &str, body: &str) -> io::Result<()> {
    stream.set_write_timeout(Some(PATIENCE))?;
    stream.set_nodelay(true)?;
    let response = format!(
        "HTTP/1.1 {status}\r\nContent-Type: {kind}; charset=utf-8\r\nConnection: close\r\nCache-Control: no-store\r\n\
         X-Content-Type-Options: nosniff\r\nReferrer-Policy: same-origin\r\nCross-Origin-Resource-Policy: same-origin\r\n\
         Content-Security-Policy: frame-ancestors 'none'\r\n\r\n{body}"
    );
    stream.write_all(response.as_bytes())
}

/// Closing with bytes unread would reset the connection, and the client might never see why it was refused.
pub(super) fn refuse(mut stream: &TcpStream, status: Status, explanation: &str) {
    _ = respond(stream, status, "text/plain", explanation);
    _ = stream.shutdown(std::net::Shutdown::Write);
    let start = Instant::now();
    _ = stream.set_read_timeout(Some(Duration::from_millis(200)));
    while start.elapsed() < Duration::from_secs(1) && stream.read(&mut [0; 16 << 10]).is_ok_and(|count| count > 0) {}
}
