//! `ccnemu run` and `ccnemu sim`

use ccnemu_node::Registry;

use super::options::ScenarioOptions;
use super::recording::{Engine, OutputOptions, Recorded, outcome_of};
use super::say;
use crate::error::{Error, Result};
use crate::network::Network;
use crate::realtime::control::{ControlSocket, SocketDirectory};
use crate::realtime::{Dilation, RunMode, RunOptions};
use crate::results::{Ending, Recorder, Stop};
use crate::{realtime, sim};

/// With `--dilate auto`, a run that is degraded is made again at most so many times.
const MOST_REPEATS: usize = 3;

#[derive(clap::Args)]
pub struct Sim {
    #[command(flatten)]
    scenario: ScenarioOptions,
    #[command(flatten)]
    output: OutputOptions,
}

impl Sim {
    pub fn execute(&self, registry: &Registry) -> Result<()> {
        let mut network = self.scenario.load(registry)?;
        self.output.ensure_room(&network)?;
        let left_out = network.software.left_out();
        network.notices.extend(left_out.inspect(|notice| say(format_args!("note: {notice}"))));
        let folder = self.output.folder(&network, "sim")?;
        let engine: Engine = &mut |captures, recorder, progress| {
            sim::run(&network, registry, captures, recorder, progress)
        };
        let recorded = self.output.record(&network, registry, folder, "sim", engine)?;
        outcome_of(self.output.present(&network, recorded)?)
    }
}

#[derive(clap::Args)]
pub struct Run {
    #[command(flatten)]
    options: RealTime,
    /// Let `exec`, `top` and the like reach the run under this name
    #[arg(long, value_name = "NET")]
    name: Option<String>,
}

/// What `run` and `up` share.
#[derive(clap::Args)]
pub struct RealTime {
    #[command(flatten)]
    scenario: ScenarioOptions,
    #[command(flatten)]
    output: OutputOptions,
    /// Slow the emulated clock K times, so that a small host keeps up; `auto` finds a K that holds
    #[arg(long, value_name = "K", default_value = "1")]
    dilate: Dilation,
}

impl Run {
    pub fn execute(&self, registry: &Registry) -> Result<()> {
        let network = self.options.prepare(registry)?;
        realtime::check_starts(&network)?;
        self.options.output.ensure_room(&network)?;
        let control =
            self.name.as_ref().map(|name| SocketDirectory::open()?.claim(name)).transpose()?;
        self.options.run(&network, registry, control, RunMode::Timed)
    }
}

impl RealTime {
    /// Reads the scenario, and checks that this host can run it.
    pub fn prepare(&self, registry: &Registry) -> Result<Network> {
        let network = self.scenario.load(registry)?;
        realtime::preflight::check(&network.topology).map(|()| network)
    }

    pub fn run(
        &self,
        network: &Network,
        registry: &Registry,
        mut control: Option<ControlSocket>,
        mode: RunMode,
    ) -> Result<()> {
        realtime::sandbox::enter()?;
        let recorded = self.run_dilated(network, registry, control.as_mut(), mode);
        let stop = recorded.and_then(|recorded| self.output.present(network, recorded));
        let outcome = match (stop, mode) {
            (Ok(Stop::Interrupted), RunMode::UntilDown(_)) => Ok(()),
            (stop, _) => stop.and_then(outcome_of),
        };
        control.into_iter().for_each(|control| control.close(&outcome));
        outcome
    }

    fn run_dilated(
        &self,
        network: &Network,
        registry: &Registry,
        mut control: Option<&mut ControlSocket>,
        mode: RunMode,
    ) -> Result<Recorded> {
        // What programs and people have done in a network cannot be done again.
        let is_repeatable = control.is_none() && network.software.is_empty();
        let mut run = |folder, dilation| {
            if self.dilate == Dilation::Auto {
                let lasts = network.timing.length.as_secs() * dilation;
                say(format_args!("note: running with --dilate {dilation}, for about {lasts:.0} s"));
            }
            let engine: Engine = &mut |captures, recorder, progress| {
                let options = RunOptions { dilation, control: control.take(), mode };
                let mut ending =
                    realtime::run(network, registry, options, captures, recorder, progress)?;
                if is_repeatable {
                    hold_against_model(&mut ending, network, registry, recorder);
                }
                Ok(ending)
            };
            self.output.record(network, registry, folder, "run", engine)
        };
        let claim = || self.output.folder(network, "run");
        if let Dilation::Fixed(factor) = self.dilate {
            return run(claim()?, factor);
        }
        // Results that are to be overwritten stay until the trials are over.
        let claimed = (!self.output.overwrite).then(claim).transpose()?;
        let dilation = realtime::find_dilation(network, registry)?;
        let mut recorded = run(claimed.map_or_else(claim, Ok)?, dilation)?;
        for _ in 0..if is_repeatable { MOST_REPEATS } else { 0 } {
            let next = realtime::next_dilation(&recorded.summary);
            let (Some(next), Stop::Finished) = (next, &recorded.stop) else { break };
            say("note: that run was degraded, and is replaced by a slower one");
            recorded = recorded.replaced(|folder| run(folder, next));
        }
        if matches!(recorded.stop, Stop::Finished)
            && recorded.summary["fidelity"]["verdict"] != "ok"
        {
            say(match is_repeatable {
                true => "note: --dilate auto has found no factor that holds",
                false => {
                    "note: the factor did not hold, and a run with programs or a name is not repeated"
                }
            });
        }
        Ok(recorded)
    }
}

/// Lateness can grow past any estimate, in a queue that is nearly full or a timer that nearly
/// fires. So a run that seems faithful is also made in virtual time.
fn hold_against_model(
    ending: &mut Ending,
    network: &Network,
    registry: &Registry,
    recorder: &Recorder,
) {
    let (Some(fidelity), Stop::Finished) = (&mut ending.fidelity, &ending.stop) else { return };
    // A class runs only in the nodes' own processes.
    if registry.scripted().is_empty() && recorder.is_faithful(fidelity) {
        match sim::model(network, registry) {
            Ok(model) => fidelity.model = Some(model),
            Err(Error { cause, .. }) => {
                ending.notes.push(format!("the run was not compared with virtual time: {cause}"));
            }
        }
    }
}
