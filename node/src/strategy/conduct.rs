//! How a forwarding rule wants the PIT to treat repeats.

use super::{Parameter, Parameters, Setting};
use crate::Span;
use crate::tables::Backoff;

/// What the interval that suppresses repeats is kept for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Repeats {
    PerEntry,
    PerUpstream,
    /// Outside the catalogue a repeat goes on like any other Interest.
    Unnoticed,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Conduct {
    pub repeats: Repeats,
    /// Whether the rule sends on every hop, so that copies of an Interest meet.
    pub floods: bool,
    /// Whether the rule measures its paths: it is offered the hops of last resort, and each face
    /// that it chooses after the first gets a probe with a nonce of its own.
    pub probes: bool,
    /// Whether the catalogue's Interests aggregate however far apart they come.
    pub is_textbook: bool,
    /// Whether the rule always chooses the first hop, so that it need not be asked.
    pub takes_first: bool,
}

impl Conduct {
    pub const UNICAST: Self = Self {
        repeats: Repeats::PerEntry,
        floods: false,
        probes: false,
        is_textbook: true,
        takes_first: false,
    };

    pub const SUPPRESSION: Parameter = Parameter::word(
        "suppression",
        &["textbook", "nfd"],
        "Whether a second consumer's Interest always waits, or goes on after 10 ms as in NFD",
    );

    pub fn with(self, parameters: &Parameters) -> Self {
        let chosen = parameters.0.get(Self::SUPPRESSION.name);
        Self { is_textbook: !matches!(chosen, Some(Setting::Word(word)) if word == "nfd"), ..self }
    }
}

impl Backoff {
    /// Any forwarding rule takes these through NFD's management.
    pub const PARAMETERS: [Parameter; 3] = [
        Parameter::span("retx_suppression_initial", Span::millis(1), "10ms", "The first interval"),
        Parameter::number("retx_suppression_multiplier", (1.0, 1e3), "2", "Its growth"),
        Parameter::span("retx_suppression_max", Span::millis(1), "250ms", "The longest interval"),
    ];

    pub fn of(parameters: &Parameters) -> Self {
        let [initial, multiplier, max] = Self::PARAMETERS
            .map(|it| Some(it.name).filter(|&name| parameters.0.contains_key(name)));
        Self {
            initial: initial.map_or(Self::NFD.initial, |name| parameters.span(name)),
            multiplier: multiplier.map_or(Self::NFD.multiplier, |name| parameters.number(name)),
            max: max.map_or(Self::NFD.max, |name| parameters.span(name)),
        }
    }
}
