//! A client that drives a language server over its standard input and output.

use std::collections::{HashMap, VecDeque};
use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdin, Command, ExitStatus, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::{Duration, Instant};

use serde_json::{Value, json};

/// Only a hang takes this long.
const TIMEOUT: Duration = Duration::from_secs(120);

/// It answers the server's requests by itself, and kills the server when it is dropped.
pub struct Client {
    /// What `workspace/configuration` yields, by scope URI. The empty one stands for all others.
    pub configuration: HashMap<String, Value>,
    server: Child,
    input: Option<ChildStdin>,
    output: Receiver<Value>,
    /// Received, and not yet asked for.
    backlog: VecDeque<Value>,
    last_id: u64,
}

impl Client {
    pub fn start(command: &mut Command) -> Self {
        let piped = command.stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut server = piped.spawn().expect("the server did not start");
        let mut stdout = BufReader::new(server.stdout.take().unwrap());
        let (sender, output) = mpsc::channel();
        thread::spawn(move || {
            while read_message(&mut stdout).is_some_and(|message| sender.send(message).is_ok()) {}
        });
        let (input, configuration, backlog) =
            (server.stdin.take(), HashMap::new(), VecDeque::new());
        Self { configuration, server, input, output, backlog, last_id: 0 }
    }

    pub fn process_id(&self) -> u32 {
        self.server.id()
    }

    pub fn send_bytes(&mut self, bytes: &[u8]) {
        self.input.as_mut().unwrap().write_all(bytes).expect("the server stopped reading");
    }

    pub fn send_frame(&mut self, body: &str) {
        self.send_bytes(format!("Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes());
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send_frame(&json!({"jsonrpc": "2.0", "method": method, "params": params}).to_string());
    }

    /// Sends a request, and returns its id.
    pub fn ask(&mut self, method: &str, params: Value) -> u64 {
        self.last_id += 1;
        let id = self.last_id;
        let request = json!({"jsonrpc": "2.0", "id": id, "method": method, "params": params});
        self.send_frame(&request.to_string());
        id
    }

    pub fn response(&mut self, id: u64) -> Value {
        self.take(|message| message["id"] == id && message["method"].is_null())
    }

    /// The result of a request that must succeed.
    pub fn request(&mut self, method: &str, params: Value) -> Value {
        let id = self.ask(method, params);
        let mut response = self.response(id);
        assert!(response["error"].is_null(), "{method} failed: {response}");
        response["result"].take()
    }

    /// The parameters of the first notification or request of that kind that `wanted` accepts.
    pub fn expect(&mut self, method: &str, wanted: impl Fn(&Value) -> bool) -> Value {
        self.take(|message| message["method"] == method && wanted(&message["params"]))["params"]
            .take()
    }

    /// The parameters of those of that kind that came before the last message waited for.
    pub fn received(&mut self, method: &str) -> Vec<Value> {
        let (found, rest) = self.backlog.drain(..).partition(|message| message["method"] == method);
        self.backlog = rest;
        found.into_iter().map(|mut message: Value| message["params"].take()).collect()
    }

    /// Waits for the first message that `wanted` accepts.
    pub fn take(&mut self, wanted: impl Fn(&Value) -> bool) -> Value {
        if let Some(index) = self.backlog.iter().position(&wanted) {
            return self.backlog.remove(index).unwrap();
        }
        let deadline = Instant::now() + TIMEOUT;
        loop {
            let message = self.output.recv_timeout(deadline - Instant::now().min(deadline));
            let message = message.unwrap_or_else(|why| panic!("{why}, after {:?}", self.backlog));
            if message["method"].is_string() && !message["id"].is_null() {
                self.answer(&message);
            }
            if wanted(&message) {
                return message;
            }
            self.backlog.push_back(message);
        }
    }

    fn answer(&mut self, request: &Value) {
        let settings = |item: &Value| {
            let scope = item["scopeUri"].as_str().unwrap_or_default();
            self.configuration.get(scope).or(self.configuration.get("")).cloned()
        };
        let items = request["params"]["items"].as_array();
        let result = items.map(|items| items.iter().map(settings).collect::<Vec<_>>());
        let response = json!({"jsonrpc": "2.0", "id": request["id"], "result": result});
        self.send_frame(&response.to_string());
    }

    pub fn close_input(&mut self) {
        self.input = None;
    }

    pub fn wait_for_exit(&mut self) -> ExitStatus {
        let deadline = Instant::now() + TIMEOUT;
        loop {
            if let Some(status) = self.server.try_wait().unwrap() {
                return status;
            }
            assert!(Instant::now() < deadline, "the server did not exit");
            thread::sleep(Duration::from_millis(10));
        }
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        _ = self.server.kill();
        _ = self.server.wait();
    }
}

/// Anything else on the server's output is a fault, which ends the stream.
fn read_message(output: &mut impl BufRead) -> Option<Value> {
    let mut lines = output.lines().map_while(Result::ok);
    let header = lines.next()?;
    let length = header.strip_prefix("Content-Length: ").and_then(|length| length.parse().ok());
    let mut body = vec![0; length.unwrap_or_else(|| panic!("stray output: {header}"))];
    lines.find(String::is_empty)?;
    output.read_exact(&mut body).ok()?;
    Some(serde_json::from_slice(&body).expect("a message is not JSON"))
}
