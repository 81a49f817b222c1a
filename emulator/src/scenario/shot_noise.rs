//! A workload's `shot_noise`, and whether its content has objects enough for it.

use ccnemu_node::internal::Catalogue;
use ccnemu_node::{Rate, Span};
use serde_json::{Value as Json, json};

use super::{Value, workload};
use crate::error::{Place, Result};
use crate::network::{Class, Fade, ShotNoise, Timing};

pub const KEYS: &[&str] = &["births", "life", "fade", "tail"];
const FADES: &[(&str, Fade)] = &[("exponential", Fade::Exponential), ("abrupt", Fade::Abrupt)];
const MOST_ALIVE: f64 = 1e7;

pub fn read(value: &Value) -> Result<ShotNoise> {
    let fields = value.fields(&[KEYS])?;
    let births = fields.need("births", "10/s")?;
    let births = births.positive::<Rate>().and(workload::rate(births))?;
    let life: Span = fields.need("life", "60s")?.positive()?;
    if births.0 * life.as_secs() > MOST_ALIVE {
        let cause = format!("more than {MOST_ALIVE} objects would be alive at a time");
        return Err(value.error(cause, "lower `births` or `life`"));
    }
    Ok(ShotNoise {
        births,
        life,
        fade: fields.read("fade", |fade| fade.word("fade", FADES))?.unwrap_or(Fade::Exponential),
        tail: fields.read("tail", |tail| tail.number(1.1..=1000.0))?.unwrap_or(2.5),
    })
}

pub fn describe(ShotNoise { births, life, fade, tail }: ShotNoise) -> Json {
    let fade = FADES.iter().find(|(_, own)| *own == fade).map(|(name, _)| name);
    json!({"births": births.to_string(), "life": life.to_string(), "fade": fade, "tail": tail})
}

/// An object that was born twice, or that another workload asks for, would give false hits.
/// `places` are those of the contents.
pub fn check(
    classes: &[Class],
    catalogue: &Catalogue,
    timing: &Timing,
    places: &[&Place],
) -> Result<()> {
    for class in classes {
        let Some(model) = class.pattern.shot_noise() else { continue };
        let (content, place) = (&catalogue.contents()[class.content], places[class.content]);
        if classes.iter().filter(|other| other.content == class.content && !other.missing).count()
            > 1
        {
            let cause = format!("{} has a shot-noise workload and another", content.prefix);
            return Err(place.error(cause, "give each its own prefix"));
        }
        let active = class.active();
        let seconds = (active.end.min(timing.end()) - active.start).as_secs();
        // Of those born before the start, at most this many lives' worth get a request.
        let lives = match model.fade {
            Fade::Exponential => 1.0 + model.mean_volume(class).max(1.0).ln(),
            Fade::Abrupt => 1.0,
        };
        let mean = model.births.0 * (seconds + lives * model.life.as_secs());
        let needed = (mean + 6.0 * mean.sqrt() + 6.0).ceil();
        if f64::from(content.objects) < needed {
            let cause = format!("shot noise may ask for more than the {} objects", content.objects);
            return Err(place.error(cause, format!("set `objects: {needed}`, or lower `births`")));
        }
    }
    Ok(())
}
