//! As much of NFD's management protocol as registers and unregisters a prefix.

use super::tlv::{self, Element, Reader};
use super::{Component, Interest, Malformed, WireName};
use crate::FaceId;

const RESPONSE: u64 = 0x65;
const STATUS_CODE: u64 = 0x66;
const STATUS_TEXT: u64 = 0x67;
const PARAMETERS: u64 = 0x68;
const FACE_ID: u64 = 0x69;
const COST: u64 = 0x6a;
const FLAGS: u64 = 0x6c;
const ORIGIN: u64 = 0x6f;
const CHILD_INHERIT: u64 = 1;

const LOCALHOST: &[u8] = b"\x08\x09localhost";
const NFD: &[u8] = b"\x08\x09localhost\x08\x03nfd";

/// Whether packets of this name must stay inside a node.
pub fn is_local(name: &WireName) -> bool {
    name.bytes().starts_with(LOCALHOST)
}

/// The number by which an application knows a face. NFD keeps those below 256 for itself.
fn face_number(face: FaceId) -> u64 {
    u64::from(face.0) + 256
}

fn field(fields: &[u8], kind: u64) -> Option<Element<'_>> {
    Reader::new(fields).map_while(Result::ok).find(|field| field.kind == kind)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verb {
    Register,
    Unregister,
}

impl Verb {
    fn word(self) -> &'static [u8] {
        match self {
            Self::Register => b"register",
            Self::Unregister => b"unregister",
        }
    }
}

/// A command to the RIB. Its signature is not checked: only the network's owner can send one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Command {
    pub verb: Verb,
    pub prefix: WireName,
    /// These three are only echoed.
    origin: u64,
    cost: u64,
    flags: u64,
}

/// The code and text of a ControlResponse.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Status {
    pub code: u64,
    pub text: String,
}

impl Command {
    pub fn new(verb: Verb, prefix: WireName) -> Self {
        Self { verb, prefix, origin: 0, cost: 0, flags: CHILD_INHERIT }
    }

    /// What an Interest from `face` asks of the forwarder; `None` if it is not for the forwarder.
    pub fn read(name: &WireName, face: FaceId) -> Option<Result<Self, Status>> {
        let mut words = Reader::new(name.bytes().strip_prefix(NFD)?).map_while(Result::ok);
        let mut word = || words.next().map_or(&[][..], |component| component.value);
        let (module, verb) = (word(), word());
        let verb = [Verb::Register, Verb::Unregister].into_iter().find(|v| v.word() == verb);
        Some(match verb.filter(|_| module == b"rib") {
            Some(verb) => Self::with_parameters(verb, word(), face),
            None => Err(Status::new(501, "ccnemu has only rib/register and rib/unregister")),
        })
    }

    fn with_parameters(verb: Verb, component: &[u8], face: FaceId) -> Result<Self, Status> {
        let malformed = |Malformed(why)| Status::new(400, why);
        let fields = Reader::new(component).expect(PARAMETERS).map_err(malformed)?.value;
        let number = |kind, default| field(fields, kind).map_or(Ok(default), |f| f.number());
        let name = field(fields, tlv::NAME).ok_or(Malformed("the prefix is missing"));
        if ![0, face_number(face)].contains(&number(FACE_ID, 0).map_err(malformed)?) {
            return Err(Status::new(410, "an application can route only to its own face"));
        }
        Ok(Self {
            verb,
            prefix: name.and_then(|name| WireName::new(name.value)).map_err(malformed)?,
            origin: number(ORIGIN, 0).map_err(malformed)?,
            cost: number(COST, 0).map_err(malformed)?,
            flags: number(FLAGS, CHILD_INHERIT).map_err(malformed)?,
        })
    }

    /// The content of the Data that says the command from `face` was carried out.
    pub fn done(&self, face: FaceId) -> Vec<u8> {
        let mut fields = Vec::new();
        tlv::put(&mut fields, tlv::NAME, self.prefix.bytes());
        tlv::put_number(&mut fields, FACE_ID, face_number(face));
        tlv::put_number(&mut fields, ORIGIN, self.origin);
        if self.verb == Verb::Register {
            tlv::put_number(&mut fields, COST, self.cost);
            tlv::put_number(&mut fields, FLAGS, self.flags);
        }
        Status::new(200, "OK").with_body(&tlv::wrapped(PARAMETERS, &fields))
    }

    /// The command as an application sends it, at `unix_ms`. NFD wants it signed, so it has a digest.
    pub fn interest(&self, nonce: u32, unix_ms: u64) -> Interest {
        let parameters = tlv::wrapped(PARAMETERS, &tlv::wrapped(tlv::NAME, self.prefix.bytes()));
        let name = [b"rib", self.verb.word(), &parameters]
            .into_iter()
            .fold(WireName::from_valid(NFD), |name, word| name.child(Component::GENERIC, word));
        Interest::signed(&name, nonce, unix_ms)
    }
}

impl Status {
    pub fn new(code: u64, text: &str) -> Self {
        Self { code, text: text.into() }
    }

    /// Reads the content of the Data that answers a command.
    pub fn decode(content: &[u8]) -> Result<Self, Malformed> {
        let mut fields = Reader::new(Reader::new(content).expect(RESPONSE)?.value);
        let code = fields.expect(STATUS_CODE)?.number()?;
        Ok(Self::new(code, &String::from_utf8_lossy(fields.expect(STATUS_TEXT)?.value)))
    }

    pub fn encode(&self) -> Vec<u8> {
        self.with_body(&[])
    }

    fn with_body(&self, body: &[u8]) -> Vec<u8> {
        let mut fields = Vec::new();
        tlv::put_number(&mut fields, STATUS_CODE, self.code);
        tlv::put(&mut fields, STATUS_TEXT, self.text.as_bytes());
        tlv::wrapped(RESPONSE, &[&fields, body].concat())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::Name;

    const FACE: FaceId = FaceId(4);

    fn read(uri: &str) -> Option<Result<Command, u64>> {
        Command::read(&uri.parse().unwrap(), FACE).map(|read| read.map_err(|status| status.code))
    }

    #[test]
    fn a_registration_is_answered_with_every_field() {
        // ControlParameters {Name /a, Cost 7}, then the four components of the older signature.
        let command = read("/localhost/nfd/rib/register/%68%08%07%03%08%01a%6A%01%07/t/r/i/v");
        let expected = b"\x65\x1b\x66\x01\xc8\x67\x02OK\x68\x12\x07\x03\x08\x01a\
                         \x69\x02\x01\x04\x6f\x01\x00\x6a\x01\x07\x6c\x01\x01";
        assert_eq!(command.unwrap().unwrap().done(FACE), expected);
    }

    #[test]
    fn an_unregistration_is_answered_without_cost_or_flags() {
        let command = read("/localhost/nfd/rib/unregister/%68%05%07%03%08%01a").unwrap().unwrap();
        let expected =
            b"\x65\x15\x66\x01\xc8\x67\x02OK\x68\x0c\x07\x03\x08\x01a\x69\x02\x01\x04\x6f\x01\x00";
        assert_eq!(command.done(FACE), expected);
    }

    #[test]
    fn what_cannot_be_done_gets_the_code_that_says_why() {
        assert_eq!(read("/localhost/nfd/faces/create/%68%00"), Some(Err(501)));
        assert_eq!(read("/localhost/nfd"), Some(Err(501)));
        assert_eq!(read("/localhost/nfd/rib/register"), Some(Err(400)));
        assert_eq!(read("/localhost/nfd/rib/register/%68%00"), Some(Err(400)));
        assert_eq!(read("/localhost/nfd/rib/register/%68%05%07%00%69%01%09"), Some(Err(410)));
        assert_eq!(read("/localhost/nfdx/rib/register"), None);
    }

    #[test]
    fn a_command_and_its_status_survive_the_wire() {
        let command = Command::new(Verb::Register, "/files/a".parse().unwrap());
        let Name::Other(name) = command.interest(1, 2).name else { panic!("not a wire name") };
        assert_eq!(Command::read(&name, FACE), Some(Ok(command.clone())));
        assert_eq!(Status::decode(&command.done(FACE)), Ok(Status::new(200, "OK")));
    }
}
