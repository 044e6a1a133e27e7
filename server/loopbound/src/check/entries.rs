//! Runs the programs that a call's files belong to, from their entry points.

use std::io;
use std::sync::Arc;

use grammar_glue::Disk;
use loopbound_engine::execution::Undefined;

use super::inputs::Input;
use super::say;
use crate::fault;
use crate::report::{self, Markup, printable};
use crate::workspace::Entered;

/// Needs a stack of `STACK_SIZE`.
pub(super) fn run(inputs: &mut [Input], threads: usize) -> io::Result<()> {
    let is_waiting =
        |input: &&Input| !input.config.entry_points.is_empty() && input.entered.is_none();
    while let Some(config) = inputs.iter().find(is_waiting).map(|input| input.config.clone()) {
        let (scope, names) = (config.scope.as_ref(), &config.entry_points);
        let root = |input: &Input| input.config.scope.as_ref().map(|it| it.root.clone());
        let belongs = |input: &&mut Input| {
            root(input).as_ref() == scope.map(|it| &it.root) && input.config.entry_points == *names
        };
        let members: Vec<_> = inputs.iter_mut().filter(belongs).collect();
        let sources = members.iter().filter(|it| it.path.extension().is_none_or(|it| it != "h"));
        let sources = sources.map(|it| (it.path.clone(), it.config.clone())).collect();
        let program = match fault::contain(|| {
            Entered::of(scope, sources, names, (&Arc::default(), &Disk), threads)
        }) {
            Ok(Ok(program)) => Arc::new(program),
            Ok(Err(Undefined(name))) => {
                let among =
                    scope.map_or_else(|| "the files named".into(), |it| it.root.to_string_lossy());
                return Err(io::Error::other(printable(&format!(
                    "the entry point `{name}` is no function defined in {among}"
                ))));
            }
            Err(fault) => {
                return Err(io::Error::other(format!(
                    "a bug in loopbound stopped its run from the entry points: {fault}"
                )));
            }
        };
        report::entry_lost(&program).inspect(|why| say("warning", why.render(Markup::Backticks)));
        members.into_iter().for_each(|input| input.entered = Some(Arc::clone(&program)));
    }
    Ok(())
}
