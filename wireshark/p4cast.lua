-- Wireshark dissectors for p4cast's headers and messages. docs/wireshark.md says how to load them.
-- It is one file, so that it can be copied to Wireshark's plugin folder. p4/wire has the codecs that it follows.

local PROTOCOL_XCAST, PROTOCOL_SHIM, ETHER_TYPE_PROBE = 253, 254, 0x88b5
local DOM_PORT, BPM_PORT, AODV_DATA_PORT = 54001, 54002, 655
-- The agents' default, and the next ones, of which a lab takes two for each channel.
local ISLAND_PORTS = "5710-5741"

local ip_protocols = DissectorTable.get("ip.proto")
local udp_ports = DissectorTable.get("udp.port")

---------------------------------------------------------------------------------------------------------------------
-- Layouts. A part is a function(reader, tree) that shows some bytes, moves past them, and returns their range.

--- Thrown to end a layout early. Without a cause, the bytes ran out.
local function stop(cause) error({ cause = cause }, 0) end

local function peek(reader, size)
  if reader.at + size > reader.tvb:len() then stop() end
  return reader.tvb(reader.at, size)
end

local function left(reader) return reader.tvb:len() - reader.at end

local function expect(holds, cause)
  if not holds then stop(cause) end
end

local function sequence(parts)
  return function(reader, tree)
    for _, part in ipairs(parts) do part(reader, tree) end
  end
end

local function skip(size)
  return function(reader) reader.at = reader.at + peek(reader, size):len() end
end

local function subtree(label, part)
  return function(reader, tree)
    local start = reader.at
    local item = tree:add(peek(reader, 1), label)
    part(reader, item)
    item:set_len(reader.at - start)
  end
end

local function list(label, item)
  return subtree(label, function(reader, tree)
    local count = peek(reader, 1):uint()
    reader.at = reader.at + 1
    tree:append_text(" (" .. count .. ")")
    for _ = 1, count do item(reader, tree) end
  end)
end

--- A protocol, with makers of parts. Each declares its field, once for each name.
local function protocol(name, column, title)
  local proto = Proto("p4cast_" .. name, "p4cast " .. title)
  local self, fields, declared = { proto = proto }, {}, {}
  local malformed = ProtoExpert.new(
    "p4cast_" .. name .. ".malformed", "Malformed", expert.group.MALFORMED, expert.severity.ERROR)
  local cut = ProtoExpert.new(
    "p4cast_" .. name .. ".cut", "The capture ends within this header", expert.group.UNDECODED, expert.severity.NOTE)
  proto.experts = { malformed, cut }

  function self.field(key, kind, ...)
    if not declared[key] then
      local label = key:gsub("_us$", " (µs)"):gsub("_ms$", " (ms)"):gsub("[_.]", " "):gsub("^%l", string.upper)
      declared[key] = ProtoField[kind]("p4cast_" .. name .. "." .. key, label, ...)
      fields[#fields + 1] = declared[key]
    end
    return declared[key]
  end

  --- Without a size it takes the rest. A field with a mask stays on its bytes, for the next field and a `skip`.
  local function part(field, size, stays)
    return function(reader, tree)
      if not size and left(reader) == 0 then return end
      local range = peek(reader, size or left(reader))
      tree:add(field, range)
      if not stays then reader.at = reader.at + range:len() end
      return range
    end
  end

  function self.number(key, size, names, shown_as)
    return part(self.field(key, "uint" .. (size > 4 and 64 or 8 * size), shown_as or base.DEC, names), size)
  end
  function self.hex(key, size) return self.number(key, size, nil, base.HEX) end
  function self.signed(key) return part(self.field(key, "int32"), 4) end
  function self.address(key) return part(self.field(key, "ipv4"), 4) end
  function self.bytes(key, size) return part(self.field(key, "bytes"), size) end
  function self.bits(key, size, mask, names)
    return part(self.field(key, "uint" .. 8 * size, base.DEC, names, mask), size, true)
  end
  function self.flag(key, mask) return part(self.field(key, "bool", 8, nil, mask), 1, true) end

  --- The layout may return a summary. This returns the reader if the layout came to its end, and the summary.
  function self.show(layout, tvb, pinfo, tree)
    local reader = { tvb = tvb, at = 0 }
    local item = tree:add(proto, tvb())
    if column then pinfo.cols.protocol = column end
    local is_whole, result = pcall(layout, reader, item)
    if is_whole then
      item:set_len(reader.at)
      return reader, result
    end
    if type(result) ~= "table" then error(result, 0) end
    if result.cause or pinfo.caplen == pinfo.len then
      item:add_proto_expert_info(malformed, "Malformed: " .. (result.cause or "it is too short"))
    else
      item:add_proto_expert_info(cut)
    end
  end

  --- Declares the fields, so it comes last.
  function self.finish(layout, dissector_table, key)
    proto.fields = fields
    if not layout then return end
    function proto.dissector(tvb, pinfo, tree)
      local _, summary = self.show(layout, tvb, pinfo, tree)
      if summary then pinfo.cols.info = summary end
      return tvb:len()
    end
    dissector_table:add(key, proto)
  end

  return self
end

local function dotted(range) return tostring(range:ipv4()) end

local function is_set(range, index) return range:range(math.floor(index / 8), 1):bitfield(index % 8, 1) == 1 end

local function bloom_filter(p, key)
  local bytes, bits_set = p.bytes(key, 40), p.field("bits_set", "uint16")
  return function(reader, tree)
    local range, count = bytes(reader, tree), 0
    for index = 0, 319 do count = count + (is_set(range, index) and 1 or 0) end
    tree:add(bits_set, range, count):set_generated()
    return count
  end
end

--- What agents encrypt. The dissector has no keys.
local function sealed(p)
  local header = sequence { p.bytes("seal.session", 12), p.number("seal.counter", 6), p.number("seal.time_ms", 6) }
  local ciphertext, tag = p.field("seal.ciphertext", "bytes"), p.bytes("seal.tag", 16)
  return subtree("Sealed", function(reader, tree)
    header(reader, tree)
    local size = reader.tvb:reported_len() - reader.at - 16
    if size > 0 then
      tree:add(ciphertext, peek(reader, size))
      reader.at = reader.at + size
    end
    tag(reader, tree)
  end)
end

---------------------------------------------------------------------------------------------------------------------
-- The shims between IPv4 and the transport header. Their layouts note the next protocol in the reader.

local dom = protocol("dom", "DOM", "DOM or FRM header")
do
  local kind = sequence { dom.bits("kind", 1, 0xf0, { [2] = "DOM", [3] = "FRM" }), skip(1) }
  local inner, trail, group = dom.number("protocol", 1), dom.hex("trail", 2), dom.address("group")
  local filter = bloom_filter(dom, "filter")
  function dom.layout(reader, tree)
    local number = peek(reader, 1):bitfield(0, 4)
    kind(reader, tree)
    expect(number == 2 or number == 3, "no shim is of kind " .. number)
    reader.name, reader.next = number == 2 and "DOM" or "FRM", inner(reader, tree):uint()
    trail(reader, tree)
    return dotted(group(reader, tree)) .. ", " .. filter(reader, tree) .. " bits"
  end
  dom.finish()
end

local bpm = protocol("bpm", "BPM", "BPM header")
do
  local start = sequence { bpm.bits("kind", 1, 0xf0, { "BPM" }), bpm.flag("temporary", 0x01), skip(1) }
  local inner, group = bpm.number("protocol", 1), bpm.address("group")
  local middle = sequence { bpm.bits("epoch", 2, 0xfe00), bpm.bits("host_port", 2, 0x01ff), skip(2) }
  function bpm.layout(reader, tree)
    start(reader, tree)
    reader.name, reader.next = "BPM", inner(reader, tree):uint()
    middle(reader, tree)
    return dotted(group(reader, tree)) .. (is_set(reader.tvb(), 7) and ", temporary" or "")
  end
  bpm.finish()
end

local xcast = protocol("xcast", "Xcast", "Xcast header")
do
  local start = sequence {
    xcast.bits("version", 2, 0xf000), xcast.bits("flags", 2, 0x0f80), xcast.bits("count", 2, 0x007f), skip(2),
    xcast.hex("checksum", 2),
  }
  local channel, inner, words = xcast.address("channel"), xcast.number("protocol", 1), xcast.number("words", 1)
  local bitmap, destination = xcast.field("bitmap", "bytes"), xcast.address("destination")
  local cleared = xcast.address("cleared")
  function xcast.layout(reader, tree)
    start(reader, tree)
    expect(reader.tvb(0, 2):bitfield(0, 9) == 0x20, "only version 1 without flags is known")
    local count = reader.tvb(1, 1):bitfield(1, 7)
    local bitmap_words, group = math.ceil(count / 32), dotted(channel(reader, tree))
    reader.name, reader.next = "Xcast", inner(reader, tree):uint()
    expect(words(reader, tree):uint() == 3 + bitmap_words + count and count > 0, "its length does not fit its count")
    skip(2)(reader)
    local bits, marks, sum = peek(reader, 4 * bitmap_words), "", 0
    tree:add(bitmap, bits)
    skip(bits:len())(reader)
    for place = 0, count - 1 do
      (is_set(bits, place) and destination or cleared)(reader, tree)
      marks = marks .. (is_set(bits, place) and "1" or "0")
    end
    for at = 0, reader.at - 2, 2 do sum = sum + reader.tvb(at, 2):uint() end
    expect(sum % 0xffff == 0, "its checksum is wrong")
    return group .. ", bitmap " .. marks
  end
  xcast.finish()
end

--- `payload_of(reader)` gives what the next protocol is to read, if there is any.
local function show_shim(number, tvb, pinfo, tree, payload_of)
  if tvb:len() == 0 then return end
  local shim = number == PROTOCOL_XCAST and xcast or tvb(0, 1):bitfield(0, 4) == 1 and bpm or dom
  local reader, summary = shim.show(shim.layout, tvb, pinfo, tree)
  if not reader then return end
  -- Lua cannot tell the next dissector that a capture was cut, so that would call a sound packet malformed.
  local payload = pinfo.caplen == pinfo.len and left(reader) > 0 and payload_of(reader)
  -- An error there is shown there, and must not hide the shim.
  if payload then pcall(ip_protocols.try, ip_protocols, reader.next, payload, pinfo, tree) end
  pinfo.cols.protocol = reader.name
  pinfo.cols.info:prepend("[" .. summary .. "] ")
end

local ip_header_field = Field.new("ip.hdr_len")

--- The innermost IPv4 header so far, with all that follows it, if it is that of a fragment.
local function ip_fragment()
  local found = { ip_header_field() }
  local last = found[#found]
  if not last or last.source:len() < last.offset + 20 then return end
  local packet = last.source(last.offset)
  if packet:range(6, 2):bitfield(2, 14) ~= 0 then return packet end
end

for number, shim in pairs { [PROTOCOL_XCAST] = xcast, [PROTOCOL_SHIM] = dom } do
  function shim.proto.dissector(tvb, pinfo, tree)
    if not ip_fragment() then
      show_shim(number, tvb, pinfo, tree, function(reader) return tvb(reader.at):tvb() end)
    end
    return tvb:len()
  end
  ip_protocols:add(number, shim.proto)
end

---------------------------------------------------------------------------------------------------------------------
-- Fragments. Each has a shim of its own, which the offsets leave out, so Wireshark's reassembly cannot serve.

local fragments = Proto("p4cast_fragments", "p4cast shims in IPv4 fragments")
local unfinished, datagram_by_frame = {}, {}

function fragments.init() unfinished, datagram_by_frame = {}, {} end

--- Returns the datagram once the pieces, by their offsets, leave no gap.
local function joined(pieces)
  local parts, at = {}, 0
  while pieces[at] do
    parts[#parts + 1] = pieces[at]
    at = at + #pieces[at]
  end
  if at == pieces.total then return table.concat(parts) end
end

function fragments.dissector(_, pinfo, tree)
  local packet = ip_fragment()
  local number = packet and packet:range(9, 1):uint()
  if number ~= PROTOCOL_XCAST and number ~= PROTOCOL_SHIM then return 0 end
  local start, length = 4 * packet:range(0, 1):bitfield(4, 4), math.min(packet:range(2, 2):uint(), packet:len())
  if length <= start then return 0 end
  local tvb = packet:range(start, length - start):tvb()
  show_shim(number, tvb, pinfo, tree, function(reader)
    -- Not `pinfo.visited`, as the first of tshark's two passes has no fields, and so never comes here.
    if datagram_by_frame[pinfo.number] == nil then
      -- Copies of one datagram differ in their link, their tunnel or their shim.
      local key = tostring(pinfo.dl_src) .. packet:raw(4, 2) .. packet:raw(12, 8) .. tvb:raw(0, reader.at)
      local pieces, offset = unfinished[key] or {}, 8 * packet:range(6, 2):bitfield(3, 13)
      pieces[offset] = tvb:raw(reader.at)
      if not is_set(packet:range(6, 1), 2) then pieces.total = offset + left(reader) end
      datagram_by_frame[pinfo.number] = joined(pieces) or false
      unfinished[key] = not datagram_by_frame[pinfo.number] and pieces or nil
    end
    local datagram = datagram_by_frame[pinfo.number]
    return datagram and ByteArray.new(datagram, true):tvb("Reassembled without shims")
  end)
end

register_postdissector(fragments)

---------------------------------------------------------------------------------------------------------------------
-- Signalling for switches

do
  local p = protocol("probe", "Probe", "link probe")
  local KINDS = { "Request", "Reply" }
  local kind, round, token = p.number("kind", 1, KINDS), p.number("round", 4), p.bytes("token", 8)
  local far_end = sequence { skip(1), p.number("far_switch", 2), p.number("far_port", 2) }
  p.finish(function(reader, tree)
    local name = KINDS[kind(reader, tree):uint()] or stop("its kind is unknown")
    far_end(reader, tree)
    local summary = name .. ", round " .. round(reader, tree):uint()
    token(reader, tree)
    return summary
  end, DissectorTable.get("ethertype"), ETHER_TYPE_PROBE)
end

do
  local p = protocol("dom_message", "DOM", "DOM message")
  local version, kind = p.number("version", 1), p.number("type", 1, { "MUM", "Prune" })
  local lift, length, prefix = p.flag("lift_prunes", 0x01), p.number("prefix_length", 1), p.address("prefix")
  local groups, source, group = bloom_filter(p, "groups"), p.address("source"), p.address("group")
  p.finish(function(reader, tree)
    expect(version(reader, tree):uint() == 1, "only version 1 is known")
    local number = kind(reader, tree):uint()
    sequence { lift, skip(1) }(reader, tree)
    local bits = length(reader, tree):uint()
    local whose = dotted(prefix(reader, tree)) .. "/" .. bits
    if number == 1 then return "MUM for " .. whose .. ", " .. groups(reader, tree) .. " bits" end
    expect(number == 2, "its type is unknown")
    return "Prune (" .. dotted(source(reader, tree)) .. ", " .. dotted(group(reader, tree)) .. ") for " .. whose
  end, udp_ports, DOM_PORT)
end

do
  local p = protocol("bpm_message", "BPM", "BPM message")
  local TYPES = { "Join", "Tree", "Select", "Leave" }
  local STATUSES = { [0] = "ok", "unserved", "challenge", "refused", "unknown", "full" }
  local start = sequence {
    p.bits("version", 1, 0xf0), p.bits("type", 1, 0x0e, TYPES), p.flag("from_router", 0x01), skip(1),
  }
  local rest = sequence {
    p.number("timer_ms", 3), p.hex("mi", 6), p.address("downstream"), p.address("upstream"), p.address("ancestor"),
    p.flag("sender", 0x02), p.flag("query", 0x01), skip(1), p.number("status", 1, STATUSES),
    p.address("source"), p.address("group"), p.hex("nonce", 4), p.hex("credential", 6), p.hex("ticket", 6),
    p.bytes("tag", 16),
  }
  p.finish(function(reader, tree)
    local tvb = reader.tvb
    start(reader, tree)
    expect(tvb(0, 1):bitfield(0, 4) == 1, "only version 1 is known")
    local name = TYPES[tvb(0, 1):bitfield(4, 3)] or stop("its type is unknown")
    rest(reader, tree)
    local status = STATUSES[tvb(23, 1):uint()] or stop("its status is unknown")
    local query = is_set(tvb(22, 1), 7) and " (query)" or ""
    return name .. query .. ", MI " .. tvb(4, 6):bytes():tohex(true) .. (status == "ok" and "" or ", " .. status)
  end, udp_ports, BPM_PORT)
end

---------------------------------------------------------------------------------------------------------------------
-- AODV and NDMP. Wireshark reads RFC 3561's messages itself, and this adds our extensions after them.

do
  local p = protocol("aodv", nil, "AODV extensions")
  local WORDS = {
    [1] = p.number("hello_interval_ms", 4), [64] = p.number("ttl", 4), [65] = p.number("request_id", 4),
    [66] = p.address("relay"), [67] = p.address("avoid"), [68] = p.address("path_source"),
    [69] = p.number("path_id", 4),
  }
  local unknown = p.field("unknown", "bytes")
  local function layout(reader, tree)
    while left(reader) > 0 do
      local head = peek(reader, 2)
      local word, size = WORDS[head:range(0, 1):uint()], head:range(1, 1):uint()
      expect(not word or (size > 0 and size % 4 == 0), "an extension's length is not one of whole words")
      if word then
        skip(2)(reader)
        for _ = 4, size, 4 do word(reader, tree) end
      else
        tree:add(unknown, peek(reader, 2 + size))
        skip(2 + size)(reader)
      end
    end
  end
  p.finish()

  local message_field = Field.new("aodv")
  function p.proto.dissector(_, pinfo, tree)
    local found = message_field()
    if not found or found.len < 4 then return 0 end
    local message = found.range
    local fixed = ({ 24, 20, 4 + 8 * message:range(3, 1):uint() })[message:range(0, 1):uint()]
    if not fixed or message:len() <= fixed then return 0 end
    p.show(layout, message:range(fixed):tvb(), pinfo, tree)
  end
  register_postdissector(p.proto)
end

do
  local p = protocol("aodv_data", "AODV data", "AODV data")
  local TYPES = { "Data", "Keep-alive", "Acknowledgement" }
  local version, kind = p.number("version", 1), p.number("type", 1, TYPES)
  local hop = sequence { p.flag("ack_wanted", 0x80), skip(1), p.number("hop_limit", 1) }
  local link_number, source, destination = p.number("link_number", 4), p.address("source"), p.address("destination")
  local path, body = p.number("path_id", 4), sealed(p)
  p.finish(function(reader, tree)
    expect(version(reader, tree):uint() == 1, "only version 1 is known")
    local name = TYPES[kind(reader, tree):uint()] or stop("its type is unknown")
    hop(reader, tree)
    local number = link_number(reader, tree):uint()
    if name == "Acknowledgement" then return name .. " of " .. number end
    local ends = dotted(source(reader, tree)) .. " to " .. dotted(destination(reader, tree))
    local summary = name .. ", " .. ends .. ", path " .. path(reader, tree):uint()
    if name == "Data" then body(reader, tree) end
    return summary
  end, udp_ports, AODV_DATA_PORT)
end

---------------------------------------------------------------------------------------------------------------------
-- CIM and DIM

do
  local p = protocol("island", "Island", "island multicast")
  local address = p.address
  local function u8(key) return p.number(key, 1) end
  local function u32(key) return p.number(key, 4) end
  local function u48(key) return p.number(key, 6) end
  local function flag(key) return sequence { p.flag(key, 0xff), skip(1) } end
  local function coordinate(key)
    return sequence { p.signed(key .. ".x_us"), p.signed(key .. ".y_us"), u32(key .. ".height_us") }
  end

  local children, mates = list("Children", address("child")), list("Mates", address("mate"))
  local costs = list("Costs", sequence { address("neighbour"), u32("cost_us") })
  local root = sequence { u8("root.priority"), address("root.address") }
  local place = sequence { u48("tree_version"), u8("degree"), address("parent"), children }
  local position = sequence { root, list("Path", address("path")), u32("delay_us"), children }
  local datagram = {
    address("origin"), u32("stream"), u48("sequence"), u8("hops"), flag("is_end"), p.bytes("payload"),
  }
  local bridge = subtree("Bridge", sequence {
    address("neighbour"), flag("is_parent"), address("local"), address("remote"), u32("cost_us"),
    coordinate("centroid"),
  })
  local round_trips = list("Round trips", sequence { address("host"), u32("round_trip_us") })

  local MESSAGES = {
    [1] = { "Data", datagram },
    [2] = { "Prime", {} },
    [3] = { "Ping", { u32("nonce") } },
    [4] = { "Pong", { u32("nonce"), coordinate("coordinate"), u8("error") } },
    [5] = { "Repair Request", { u32("stream"), list("Sequences", u48("sequence")) } },
    [6] = { "Repair", datagram },
    [16] = { "Island Detection", {} },
    [17] = { "Island Detection Reply", { u32("id") } },
    [18] = { "Join Session", { mates } },
    [19] = { "Join Session Reply", { u32("id"), place } },
    [20] = { "Graft", { u32("nonce") } },
    [21] = { "Graft Reply", { u32("nonce"), flag("accepted"), u8("degree") } },
    [22] = { "Prune", {} },
    [23] = { "Rejoin Session", { address("parent"), u8("refused_at") } },
    [24] = { "New Parent", { place } },
    [25] = { "Leave Session", {} },
    [26] = { "Leave Session Reply", {} },
    [27] = { "Ping List", { list("Hosts", address("host")) } },
    [28] = { "Report", { u32("id"), u48("tree_version"), address("parent"), flag("is_grafted"), mates, round_trips } },
    [32] = { "Heartbeat", { u48("timestamp"), list("Bridges", bridge) } },
    [33] = { "Leader Elect", { u48("timestamp") } },
    [34] = { "Leader Leave", {} },
    [35] = { "Presence", { coordinate("coordinate"), costs } },
    [36] = { "Member Leave", {} },
    [37] = { "Candidate", { costs } },
    [38] = { "Probe", { root } },
    [39] = { "Offer", { position, flag("has_room") } },
    [40] = { "Referral", { address("leader") } },
    [41] = { "Attach", { address("bridge"), coordinate("centroid") } },
    [42] = { "Accept", { position, address("bridge"), coordinate("centroid") } },
    [43] = { "Detach", {} },
  }
  local names = {}
  for code, message in pairs(MESSAGES) do names[code] = message[1] end

  local version, is_sealed, seal = u8("version"), flag("sealed"), sealed(p)
  local kind, sender = p.number("type", 1, names), sequence { p.hex("incarnation", 4), u32("serial") }
  p.finish(function(reader, tree)
    expect(version(reader, tree):uint() == 1, "only version 1 is known")
    is_sealed(reader, tree)
    if reader.tvb(1, 1):uint() ~= 0 then
      seal(reader, tree)
      return "Sealed"
    end
    local message = MESSAGES[kind(reader, tree):uint()] or stop("its type is unknown")
    sender(reader, tree)
    sequence(message[2])(reader, tree)
    return message[1]
  end, udp_ports, ISLAND_PORTS)
end
