//! NFD's management protocol: the parameters of commands, their responses, and the data sets.

mod datasets;

pub use datasets::{
    CsInfo, FaceCounters, FaceEvent, FaceFilter, FaceStatus, GeneralStatus, PacketCounters,
    RouteRecord, channel_status, fib_entry, rib_entry, strategy_choice,
};

use super::tlv::{self, Reader};
use super::{Component, Interest, Malformed, WireName};

/// `/localhost/nfd`
pub const PREFIX: &[u8] = b"\x08\x09localhost\x08\x03nfd";
/// The flags of a route.
pub const CHILD_INHERIT: u64 = 1;
pub const CAPTURE: u64 = 2;

const RESPONSE: u64 = 101;
const STATUS_CODE: u64 = 102;
const STATUS_TEXT: u64 = 103;
const PARAMETERS: u64 = 104;
const FACE_ID: u64 = 105;
const COST: u64 = 106;
const STRATEGY: u64 = 107;
const FLAGS: u64 = 108;
const EXPIRATION_PERIOD: u64 = 109;
const ORIGIN: u64 = 111;
const CAPACITY: u64 = 131;
const COUNT: u64 = 132;

/// Elements, written one after another.
#[derive(Default)]
struct Writer(Vec<u8>);

impl Writer {
    /// `None` writes nothing.
    fn number(mut self, kind: u64, number: impl Into<Option<u64>>) -> Self {
        number.into().into_iter().for_each(|number| tlv::put_number(&mut self.0, kind, number));
        self
    }

    fn bytes(mut self, kind: u64, value: impl AsRef<[u8]>) -> Self {
        tlv::put(&mut self.0, kind, value.as_ref());
        self
    }

    fn name(self, name: &WireName) -> Self {
        self.bytes(tlv::NAME, name.bytes())
    }

    fn strategy(self, name: &WireName) -> Self {
        self.bytes(STRATEGY, tlv::wrapped(tlv::NAME, name.bytes()))
    }

    fn wrapped(self, kind: u64) -> Vec<u8> {
        tlv::wrapped(kind, &self.0)
    }
}

/// The fields of a command, and of its response, that ccnemu uses.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ControlParameters {
    pub name: WireName,
    pub face: Option<u64>,
    pub origin: Option<u64>,
    pub cost: Option<u64>,
    pub capacity: Option<u64>,
    pub count: Option<u64>,
    pub flags: Option<u64>,
    pub strategy: Option<WireName>,
    pub expiration_ms: Option<u64>,
}

impl ControlParameters {
    pub fn named(name: WireName) -> Self {
        Self { name, ..Self::default() }
    }

    pub fn decode(bytes: &[u8]) -> Result<Self, Malformed> {
        let (mut read, mut name) = (Self::default(), None);
        for field in Reader::new(Reader::new(bytes).expect(PARAMETERS)?.value) {
            let field = field?;
            match field.kind {
                tlv::NAME => name = Some(WireName::new(field.value)?),
                FACE_ID => read.face = Some(field.number()?),
                ORIGIN => read.origin = Some(field.number()?),
                COST => read.cost = Some(field.number()?),
                CAPACITY => read.capacity = Some(field.number()?),
                COUNT => read.count = Some(field.number()?),
                FLAGS => read.flags = Some(field.number()?),
                EXPIRATION_PERIOD => read.expiration_ms = Some(field.number()?),
                STRATEGY => {
                    let name = Reader::new(field.value).expect(tlv::NAME)?;
                    read.strategy = Some(WireName::new(name.value)?);
                }
                _ => {}
            }
        }
        Ok(Self { name: name.ok_or(Malformed("the prefix is missing"))?, ..read })
    }

    pub fn encode(&self) -> Vec<u8> {
        let fields = Writer::default()
            .name(&self.name)
            .number(FACE_ID, self.face)
            .number(ORIGIN, self.origin)
            .number(COST, self.cost)
            .number(CAPACITY, self.capacity)
            .number(COUNT, self.count)
            .number(FLAGS, self.flags);
        let fields = self.strategy.iter().fold(fields, Writer::strategy);
        fields.number(EXPIRATION_PERIOD, self.expiration_ms).wrapped(PARAMETERS)
    }

    /// The command as an application sends it at `unix_ms`. NFD wants it signed.
    pub fn command(&self, module: &str, verb: &str, nonce: u32, unix_ms: u64) -> Interest {
        let name = [module.as_bytes(), verb.as_bytes(), &self.encode()]
            .into_iter()
            .fold(WireName::from_valid(PREFIX), |name, word| name.child(Component::GENERIC, word));
        Interest::signed(&name, nonce, unix_ms)
    }
}

/// The code and text of a ControlResponse.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Status {
    pub code: u64,
    pub text: String,
}

impl Status {
    pub fn new(code: u64, text: impl Into<String>) -> Self {
        Self { code, text: text.into() }
    }

    /// Reads the content of the Data that answers a command.
    pub fn decode(content: &[u8]) -> Result<Self, Malformed> {
        let mut fields = Reader::new(Reader::new(content).expect(RESPONSE)?.value);
        let code = fields.expect(STATUS_CODE)?.number()?;
        Ok(Self::new(code, String::from_utf8_lossy(fields.expect(STATUS_TEXT)?.value)))
    }

    /// A refusal gets empty parameters, since python-ndn cannot read a response without any.
    pub fn encode(&self, body: Option<&ControlParameters>) -> Vec<u8> {
        let mut fields =
            Writer::default().number(STATUS_CODE, self.code).bytes(STATUS_TEXT, &self.text);
        fields.0.extend(body.map_or_else(|| tlv::wrapped(PARAMETERS, &[]), |body| body.encode()));
        fields.wrapped(RESPONSE)
    }
}

impl From<Malformed> for Status {
    fn from(Malformed(why): Malformed) -> Self {
        Self::new(400, why)
    }
}
