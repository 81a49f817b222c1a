-- A Wireshark dissector for NDN packet format 0.3 in NDNLPv2, with ccnemu's link-layer fields.
--
-- It keeps to what Lua 5.2 and 5.4 share, so it has no bit operators.

local ndn = Proto("ndn", "Named Data Networking")
local ccnemu = Proto("ccnemu", "ccnemu link-layer fields")

local INTEREST, DATA, NAME, LP_PACKET = 5, 6, 7, 100
local FRAGMENT, SEQUENCE, FRAG_INDEX, FRAG_COUNT, NACK = 80, 81, 82, 83, 800
local CONGESTION_MARK = 832
local TRAIL, MARK, VIA, REPEAT = 900, 904, 908, 912
local CONTENT, FINAL_BLOCK, GENERIC = 21, 26, 8
local MOST_FRAGMENTS = 20000

local NACK_REASONS = { [50] = "Congestion", [100] = "Duplicate", [150] = "NoRoute" }
local CLASSES = { [0] = "Interest", "Data", "Control", "Other" }
local SIGNATURES = { [0] = "DigestSha256", "RSA", [3] = "ECDSA", [4] = "HMAC", [5] = "Ed25519" }
local NUMBERED = { [50] = "seg", [52] = "off", [54] = "v", [56] = "t", [58] = "seq" }
local DIGESTS = { "sha256digest", "params-sha256" }

local fields = {
  type = ProtoField.string("ndn.type", "Type"),
  name = ProtoField.string("ndn.name", "Name"),
  can_be_prefix = ProtoField.bool("ndn.can_be_prefix", "CanBePrefix"),
  must_be_fresh = ProtoField.bool("ndn.must_be_fresh", "MustBeFresh"),
  nonce = ProtoField.uint32("ndn.nonce", "Nonce", base.HEX),
  lifetime = ProtoField.uint32("ndn.lifetime", "InterestLifetime (ms)"),
  hop_limit = ProtoField.uint32("ndn.hop_limit", "HopLimit"),
  parameters = ProtoField.bytes("ndn.parameters", "ApplicationParameters"),
  content_type = ProtoField.uint32("ndn.content_type", "ContentType"),
  freshness = ProtoField.uint32("ndn.freshness", "FreshnessPeriod (ms)"),
  final_block = ProtoField.string("ndn.final_block", "FinalBlockId"),
  content = ProtoField.bytes("ndn.content", "Content"),
  content_length = ProtoField.uint32("ndn.content_length", "Content length"),
  signature_type = ProtoField.uint32("ndn.signature_type", "SignatureType", base.DEC, SIGNATURES),
  signature = ProtoField.bytes("ndn.signature", "SignatureValue"),
  nack_reason = ProtoField.uint32("ndn.nack_reason", "NackReason", base.DEC, NACK_REASONS),
  sequence = ProtoField.uint64("ndn.lp.sequence", "Sequence"),
  index = ProtoField.uint32("ndn.lp.index", "FragIndex"),
  count = ProtoField.uint32("ndn.lp.count", "FragCount"),
  part_of = ProtoField.string("ndn.lp.name", "Fragment of"),
  pit_token = ProtoField.bytes("ndn.lp.pit_token", "PitToken"),
  congestion = ProtoField.uint32("ndn.lp.congestion_mark", "CongestionMark"),
}
ndn.fields = fields

local own = {
  class = ProtoField.uint8("ccnemu.class", "Counted as", base.DEC, CLASSES, 0x03),
  measured = ProtoField.bool("ccnemu.measured", "Measured", 8, nil, 0x04),
  missed = ProtoField.bool("ccnemu.missed", "Missed by a cache", 8, nil, 0x08),
  shared = ProtoField.bool("ccnemu.shared", "Fetched for another Interest", 8, nil, 0x10),
  cached = ProtoField.bool("ccnemu.cached", "Served by a cache", 8, nil, 0x20),
  prefetch = ProtoField.bool("ccnemu.prefetch", "Made by a scheme", 8, nil, 0x40),
  attempt = ProtoField.bool("ccnemu.first_attempt", "A first attempt", 8, nil, 0x80),
  hops = ProtoField.uint16("ccnemu.hops", "Links crossed"),
  stamp = ProtoField.uint32("ccnemu.stamp", "Due (steps of 256 ns)"),
  owner = ProtoField.uint8("ccnemu.mark.owner", "Mark's owner"),
  first = ProtoField.uint32("ccnemu.mark.first", "Mark, first number"),
  second = ProtoField.uint32("ccnemu.mark.second", "Mark, second number"),
  via = ProtoField.uint32("ccnemu.via", "Steered to node"),
  since = ProtoField.uint32("ccnemu.repeat", "Repeats the attempt at (ms)", base.DEC, nil, 0x7fffffff),
  direct = ProtoField.bool("ccnemu.direct", "Past its detour"),
}
ccnemu.fields = own

local malformed =
  ProtoExpert.new("ndn.malformed", "Malformed packet", expert.group.MALFORMED, expert.severity.ERROR)
ndn.experts = { malformed }

-- Elements ----------------------------------------------------------------------------------------

local function number(range)
  return range:uint64():tonumber()
end

-- Reads a type or a length, and gives it with the offset after it.
local function variable(range, at)
  local first = range:range(at, 1):uint()
  local width = ({ [253] = 2, [254] = 4, [255] = 8 })[first]
  if not width then
    return first, at + 1
  end
  return number(range:range(at + 1, width)), at + 1 + width
end

-- The element at an offset. An empty one has no `value`, since a range cannot be empty.
local function element_at(range, at)
  local kind, after_kind = variable(range, at)
  local length, start = variable(range, after_kind)
  assert(start + length <= range:len(), "an element is cut short")
  local value = length > 0 and range:range(start, length) or nil
  return { kind = kind, length = length, value = value, whole = range:range(at, start + length - at) }
end

local function children(parent)
  local at = 0
  return function()
    if at < parent.length then
      local child = element_at(parent.value, at)
      at = at + child.whole:len()
      return child
    end
  end
end

-- Names -------------------------------------------------------------------------------------------

local function component_text(component)
  local kind, length = component.kind, component.length
  if NUMBERED[kind] and (length == 1 or length == 2 or length == 4 or length == 8) then
    return NUMBERED[kind] .. "=" .. tostring(component.value:uint64())
  end
  if DIGESTS[kind] and length > 0 then
    return DIGESTS[kind] .. "=" .. component.value:bytes():tohex(true)
  end
  local bytes = length > 0 and component.value:bytes():raw() or ""
  local text = bytes:gsub("[^A-Za-z0-9._~-]", function(byte)
    return string.format("%%%02X", byte:byte())
  end)
  if not bytes:find("[^.]") then
    text = "..." .. text
  end
  return kind == GENERIC and text or string.format("%d=%s", kind, text)
end

local function name_text(name)
  local parts = {}
  for component in children(name) do
    parts[#parts + 1] = component_text(component)
  end
  return "/" .. table.concat(parts, "/")
end

-- The name of the packet that a first fragment begins, if all of the name is in it.
local function leading_name(range)
  local _, after_kind = variable(range, 0)
  local _, start = variable(range, after_kind)
  return name_text(element_at(range, start))
end

-- The network layer -------------------------------------------------------------------------------

local NUMBERS = {
  [10] = fields.nonce,
  [12] = fields.lifetime,
  [24] = fields.content_type,
  [25] = fields.freshness,
  [27] = fields.signature_type,
  [34] = fields.hop_limit,
  [FRAG_INDEX] = fields.index,
  [FRAG_COUNT] = fields.count,
  [801] = fields.nack_reason,
  [CONGESTION_MARK] = fields.congestion,
}
local FLAGS = { [18] = fields.must_be_fresh, [33] = fields.can_be_prefix }
local BYTES = {
  [CONTENT] = fields.content,
  [23] = fields.signature,
  [36] = fields.parameters,
  [46] = fields.signature,
  [98] = fields.pit_token,
}
local GROUPS = { [20] = "MetaInfo", [22] = "SignatureInfo", [44] = "SignatureInfo", [NACK] = "Nack" }

local function show(tree, element)
  local kind, whole = element.kind, element.whole
  if kind == CONTENT then
    tree:add(fields.content_length, whole, element.length):set_generated()
  end
  if NUMBERS[kind] then
    tree:add(NUMBERS[kind], whole, math.min(number(element.value), 0xffffffff))
  elseif FLAGS[kind] then
    tree:add(FLAGS[kind], whole, true)
  elseif BYTES[kind] and element.value then
    tree:add(BYTES[kind], element.value)
  elseif kind == FINAL_BLOCK then
    tree:add(fields.final_block, whole, name_text(element):sub(2))
  elseif GROUPS[kind] then
    local group = tree:add(whole, GROUPS[kind])
    for child in children(element) do
      show(group, child)
    end
  elseif not BYTES[kind] then
    tree:add(whole, string.format("Element %d (%d bytes)", kind, element.length))
  end
end

-- Shows an Interest or a Data, and gives its one-line summary.
local function show_packet(tree, range, nack)
  local packet = element_at(range, 0)
  assert(packet.kind == INTEREST or packet.kind == DATA, "neither an Interest nor a Data")
  local kind = packet.kind == DATA and "Data" or nack and "Nack" or "Interest"
  local name = "/"
  tree:add(fields.type, packet.whole, kind)
  for element in children(packet) do
    if element.kind == NAME then
      name = name_text(element)
      tree:add(fields.name, element.whole, name)
    else
      show(tree, element)
    end
  end
  return kind .. " " .. name .. (nack and " (" .. nack .. ")" or "")
end

-- The link layer ----------------------------------------------------------------------------------

local OWN_LENGTHS = { [TRAIL] = 7, [MARK] = 9, [VIA] = 4, [REPEAT] = 4 }

local function show_own(tree, element)
  local value = element.value
  if element.kind == TRAIL then
    for _, flag in ipairs({ "class", "measured", "missed", "shared", "cached", "prefetch", "attempt" }) do
      tree:add(own[flag], value:range(0, 1))
    end
    tree:add(own.hops, value:range(1, 2))
    tree:add(own.stamp, value:range(3, 4))
  elseif element.kind == REPEAT then
    tree:add(own.since, value)
  elseif element.kind == MARK then
    tree:add(own.owner, value:range(0, 1))
    tree:add(own.first, value:range(1, 4))
    tree:add(own.second, value:range(5, 4))
  elseif value:uint() == 0xfffffffe then
    tree:add(own.direct, value, true)
  else
    tree:add(own.via, value)
  end
end

local function nack_text(nack)
  local reason = children(nack)()
  return reason and NACK_REASONS[number(reason.value)] or "no reason"
end

local function show_link(tree, packet)
  local link, own_tree = { index = 0, count = 1 }, nil
  for element in children(packet) do
    local kind = element.kind
    if kind == FRAGMENT then
      link.bytes = element.value
    elseif kind == SEQUENCE then
      link.sequence = element.value:uint64()
      tree:add(fields.sequence, element.whole, link.sequence)
    elseif OWN_LENGTHS[kind] == element.length then
      own_tree = own_tree or tree:add(ccnemu, element.whole)
      show_own(own_tree, element)
    else
      link.index = kind == FRAG_INDEX and number(element.value) or link.index
      link.count = kind == FRAG_COUNT and number(element.value) or link.count
      link.nack = kind == NACK and nack_text(element) or link.nack
      link.congested = kind == CONGESTION_MARK and number(element.value) > 0 or link.congested
      show(tree, element)
    end
  end
  return link
end

-- Packets that still lack fragments, by sender and first sequence; and every packet, by frame.
local partial, by_frame

function ndn.init()
  partial, by_frame = {}, {}
end

-- Files a fragment with the others of its packet. Wireshark's first pass is in order.
local function collect(link, pinfo)
  assert(link.sequence and link.index < link.count and link.count <= MOST_FRAGMENTS, "bad fragment")
  local key = string.format("%s %s", tostring(pinfo.src), tostring(link.sequence - link.index))
  local packet = partial[key] or { pieces = {}, missing = link.count }
  partial[key] = packet
  if link.index == 0 then
    local found, name = pcall(leading_name, link.bytes)
    packet.name, packet.nack = found and name or nil, link.nack
  end
  packet.congested = packet.congested or link.congested
  packet.missing = packet.missing - (packet.pieces[link.index + 1] and 0 or 1)
  packet.pieces[link.index + 1] = link.bytes:bytes():raw()
  if packet.missing == 0 then
    packet.last_frame, partial[key] = pinfo.number, nil
  end
  return packet
end

local function with_mark(summary, congested)
  return congested and summary .. " [congestion mark]" or summary
end

local function show_fragment(tree, link, pinfo)
  local packet = by_frame[pinfo.number] or collect(link, pinfo)
  by_frame[pinfo.number] = packet
  if packet.name then
    tree:add(fields.part_of, packet.name):set_generated()
  end
  if packet.last_frame == pinfo.number then
    local whole = ByteArray.new(table.concat(packet.pieces), true):tvb("Reassembled NDN packet")
    return with_mark(show_packet(tree, whole:range(), packet.nack), packet.congested)
  end
  local summary = string.format("Fragment %d/%d %s", link.index + 1, link.count, packet.name or "")
  return with_mark(summary, link.congested)
end

local function dissect(buffer, pinfo, tree)
  local outer = element_at(buffer:range(), 0)
  tree:set_len(outer.whole:len())
  if outer.kind ~= LP_PACKET then
    return show_packet(tree, outer.whole)
  end
  local link = show_link(tree, outer)
  if not link.bytes then
    return "Idle"
  elseif link.count > 1 then
    return show_fragment(tree, link, pinfo)
  end
  return with_mark(show_packet(tree, link.bytes, link.nack), link.congested)
end

function ndn.dissector(buffer, pinfo, root)
  local tree = root:add(ndn, buffer:range())
  local understood, summary = pcall(dissect, buffer, pinfo, tree)
  if not understood then
    tree:add_proto_expert_info(malformed)
    summary = "Malformed packet"
  end
  tree:append_text(", " .. summary)
  pinfo.cols.protocol = "NDN"
  pinfo.cols.info = summary
end

DissectorTable.get("ethertype"):add(0x8624, ndn)
DissectorTable.get("udp.port"):add(6363, ndn)
