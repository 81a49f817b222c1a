//! Gilbert's model of bursty loss: a chain of two states, of which the bad one loses every frame.

use ccnemu_node::internal::{LossBurst, PipeSettings};
use ccnemu_node::{Random, Share};

use crate::error::{Error, Result};

#[derive(Debug, Default)]
pub struct Gilbert {
    /// `None` before the first frame, which finds the chain in its stationary distribution.
    is_bad: Option<bool>,
}

impl Gilbert {
    /// Whether the next frame is lost, if `loss` of all are, in runs of `burst` on average.
    pub fn loses(&mut self, Share(loss): Share, burst: f64, random: &mut Random) -> bool {
        let chance = match self.is_bad {
            _ if loss >= 1.0 => return true,
            None => loss,
            Some(true) => 1.0 - 1.0 / burst,
            Some(false) => good_to_bad(loss, burst),
        };
        *self.is_bad.insert(random.chance(chance))
    }
}

/// In the long run the chain enters the bad state as often as it leaves it.
fn good_to_bad(loss: f64, burst: f64) -> f64 {
    loss / (burst * (1.0 - loss))
}

/// Refuses a `loss` that runs of `loss_burst` cannot reach, with a frame arriving between any two.
/// Losing everything is one endless run, which is how users break a link.
pub fn check_loss(settings: &PipeSettings) -> Result<()> {
    let (loss, LossBurst::Mean(burst)) = (settings.loss, settings.loss_burst) else {
        return Ok(());
    };
    // The slack admits a pair at the very limit, such as 80% and 4.
    const SLACK: f64 = 1e-9;
    if loss.0 >= 1.0 || good_to_bad(loss.0, burst) <= 1.0 + SLACK {
        return Ok(());
    }
    let most = (1e4 * burst / (burst + 1.0) + SLACK).floor() / 100.0;
    let least = (100.0 * loss.0 / (1.0 - loss.0) - SLACK).ceil() / 100.0;
    Err(Error::input(
        format!("a `loss` of {loss} is impossible with a `loss_burst` of {burst}"),
        format!("set `loss` to at most {most}%, or `loss_burst` to at least {least} or `none`"),
    ))
}
