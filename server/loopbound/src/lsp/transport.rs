//! Carries messages between standard input and output and tower-lsp's service.
//!
//! It stands in for tower-lsp's own loop, which ends on bad JSON, dies of a handler's panic,
//! outlives `exit`, and lets one notification overtake another.

use std::io;
use std::panic::AssertUnwindSafe;
use std::process::ExitCode;
use std::sync::{Arc, mpsc};
use std::task::Poll;
use std::thread;
use std::time::Duration;

use futures::{FutureExt, SinkExt, StreamExt, future, poll};
use serde::Serialize;
use serde_json::{Value, json};
use tokio::sync::mpsc::{UnboundedSender, unbounded_channel};
use tokio::task::{self, JoinSet};
use tokio::time;
use tower_lsp::LspService;
use tower_lsp::jsonrpc::{Error, Id, Request, Response};
use tower_lsp::lsp_types::notification::Notification;
use tower_service::Service;

use super::frames;
use super::handlers::Handlers;
use super::server::{Server, internal_error};
use crate::config::Drivers;
use crate::fault;
use crate::store::Store;

const STATISTICS: &str = "loopbound/statistics";
/// How long the last answers may take once the server is to exit.
const FAREWELL: Duration = Duration::from_millis(500);

enum Event {
    Message(Result<Value, String>),
    ClientGone,
}

/// Sends messages at once, in order, and without waiting for the client.
#[derive(Clone)]
pub(super) struct Outbox(mpsc::Sender<Option<Vec<u8>>>);

impl Outbox {
    fn send(&self, message: &impl Serialize) {
        _ = self.0.send(Some(serde_json::to_vec(message).expect("messages are valid JSON")));
    }

    pub(super) fn notify<N: Notification>(&self, params: N::Params) {
        #[derive(Serialize)]
        struct Message<P> {
            jsonrpc: &'static str,
            method: &'static str,
            params: P,
        }
        self.send(&Message { jsonrpc: "2.0", method: N::METHOD, params });
    }
}

pub(crate) async fn serve(drivers: Drivers, store: Option<Arc<Store>>) -> io::Result<ExitCode> {
    let (events, mut inbox) = unbounded_channel();
    let (sender, outgoing) = mpsc::channel();
    let outbox = Outbox(sender);
    thread::Builder::new().name("reader".into()).spawn({
        let events = events.clone();
        move || read(&events)
    })?;
    let writer = task::spawn_blocking({
        let events = events.clone();
        move || write(&outgoing, &events)
    });

    let handlers =
        |client| Handlers(Arc::new(Server::new(client, outbox.clone(), drivers, store.clone())));
    let (mut service, socket) =
        LspService::build(handlers).custom_method(STATISTICS, Handlers::statistics).finish();
    let (requests, mut responses) = socket.split();
    tokio::spawn(requests.for_each({
        let outbox = outbox.clone();
        move |request| {
            outbox.send(&without_null_params(request));
            future::ready(())
        }
    }));

    let (mut unanswered, mut shut_down) = (JoinSet::new(), false);
    while let Some(Event::Message(message)) = inbox.recv().await {
        let request = match message.map_err(parse_error).and_then(classify) {
            Ok(Incoming::Request(request)) => request,
            Ok(Incoming::Response(response)) => {
                _ = responses.send(response).await;
                continue;
            }
            Err(refusal) => {
                outbox.send(&refusal);
                continue;
            }
        };
        match request.method() {
            "exit" => break,
            "shutdown" => shut_down = true,
            "initialize" => {
                let process = request.params().and_then(|params| params["processId"].as_i64());
                // A client in another container gives the id of a process that cannot be seen from
                // here. Watching that would end the server at once.
                if let Some(process) = process.filter(|&process| is_running(process)) {
                    tokio::spawn(watch_client(process, events.clone()));
                }
            }
            _ => {}
        }
        // A handler runs up to its first wait before the next message is read.
        let mut answer = Box::pin(dispatch(&mut service, mend(request), outbox.clone()));
        if poll!(&mut answer) == Poll::Pending {
            unanswered.spawn(answer);
        }
        while unanswered.try_join_next().is_some() {}
    }

    _ = time::timeout(FAREWELL, unanswered.join_all()).await;
    _ = outbox.0.send(None);
    _ = time::timeout(FAREWELL, writer).await;
    if let Some(store) = store {
        _ = time::timeout(FAREWELL, task::spawn_blocking(move || store.flush())).await;
    }
    Ok(if shut_down { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

fn read(events: &UnboundedSender<Event>) {
    let mut input = io::stdin().lock();
    while let Some(message) = frames::read(&mut input) {
        _ = events.send(Event::Message(message));
    }
    _ = events.send(Event::ClientGone);
}

fn write(outgoing: &mpsc::Receiver<Option<Vec<u8>>>, events: &UnboundedSender<Event>) {
    let mut bodies = outgoing.iter().map_while(|body| body);
    if bodies.try_for_each(|body| frames::write(&mut io::stdout(), &body)).is_err() {
        _ = events.send(Event::ClientGone);
    }
}

/// Ends the server when the client's process does, though another may keep the pipes open.
async fn watch_client(process: i64, events: UnboundedSender<Event>) {
    while is_running(process) {
        time::sleep(Duration::from_secs(1)).await;
    }
    _ = events.send(Event::ClientGone);
}

#[cfg(unix)]
fn is_running(process: i64) -> bool {
    use rustix::process::{Pid, test_kill_process};
    let process = i32::try_from(process).ok().filter(|&id| id > 0).and_then(Pid::from_raw);
    process.is_some_and(|process| test_kill_process(process) != Err(rustix::io::Errno::SRCH))
}

#[cfg(not(unix))]
fn is_running(_process: i64) -> bool {
    false
}

enum Incoming {
    Request(Request),
    Response(Response),
}

fn parse_error(why: String) -> Response {
    Response::from_error(Id::Null, Error { message: why.into(), ..Error::parse_error() })
}

fn classify(mut message: Value) -> Result<Incoming, Response> {
    let id = serde_json::from_value(message["id"].clone());
    let method = message["method"].as_str().map(str::to_owned);
    let Ok(id) = id else { return Err(Response::from_error(Id::Null, Error::invalid_request())) };
    if let Some(method) = method {
        let params = message["params"].take();
        return Ok(Incoming::Request(request(method, Some(id), Some(params))));
    }
    match (message.get("error").is_some(), message.get_mut("result")) {
        (_, Some(result)) => Ok(Incoming::Response(Response::from_ok(id, result.take()))),
        (true, _) => Ok(Incoming::Response(Response::from_error(id, Error::internal_error()))),
        (false, None) => Err(Response::from_error(id, Error::invalid_request())),
    }
}

/// A null counts as absent.
fn request(method: String, id: Option<Id>, params: Option<Value>) -> Request {
    let mut request = Request::build(method);
    if let Some(id) = id.filter(|id| *id != Id::Null) {
        request = request.id(id);
    }
    if let Some(params) = params.filter(|params| !params.is_null()) {
        request = request.params(params);
    }
    request.finish()
}

fn without_null_params(sent: Request) -> Request {
    let (method, id, params) = sent.into_parts();
    request(method.into_owned(), id, params)
}

/// Gives tower-lsp the parameters that it insists on, where clients differ.
fn mend(received: Request) -> Request {
    let (method, id, params) = received.into_parts();
    let params = match &*method {
        // Its types drop some capabilities and refuse others, so the handler gets the JSON itself.
        "initialize" => Some(json!({"capabilities": {}, "initializationOptions": params})),
        "initialized" => Some(json!({})),
        "shutdown" | STATISTICS => None,
        "workspace/didChangeConfiguration" => {
            Some(json!({"settings": params.as_ref().and_then(|params| params.get("settings"))}))
        }
        _ => params,
    };
    request(method.into_owned(), id, params)
}

/// Every request gets an answer, even if its handler panics.
fn dispatch(
    service: &mut LspService<Handlers>,
    request: Request,
    outbox: Outbox,
) -> impl Future<Output = ()> + use<> {
    let id = request.id().cloned();
    let answer = fault::contain(|| service.call(request));
    async move {
        let answer = match answer {
            Ok(answer) => AssertUnwindSafe(answer).catch_unwind().await.map_err(fault::message),
            Err(fault) => Err(fault),
        };
        match (answer, id) {
            (Ok(Ok(Some(response))), _) => outbox.send(&response),
            (Ok(_), Some(id)) => outbox.send(&Response::from_error(id, Error::method_not_found())),
            (Err(fault), Some(id)) => {
                outbox.send(&Response::from_error(id, internal_error(&fault)))
            }
            (_, None) => {}
        }
    }
}
