#include "instruments/transports/network.h"

#include <utility>

#include "instruments/transports/hislip.h"
#include "instruments/transports/modbus.h"
#include "instruments/transports/prologix.h"
#include "instruments/transports/replay.h"
#include "instruments/transports/socket.h"
#include "instruments/transports/vxi11.h"

namespace agelab::instruments {

Network::Network(Scheduler& scheduler, StreamMaker make_stream)
    : scheduler_(scheduler),
      make_stream_(std::move(make_stream)),
      trace_(std::make_unique<TraceFile>(scheduler.clock())) {
  if (!make_stream_) make_stream_ = [this] { return MakeTcpStream(scheduler_.loop()); };
}

Network::~Network() = default;

std::unique_ptr<Transport> Network::TransportTo(const Resource& resource, const Framing& framing,
                                                Bus& bus) {
  switch (resource.protocol) {
    case Protocol::kSocket:
      break;
    case Protocol::kVxi11:
      if (!bus.vxi11) {
        bus.vxi11 = std::make_shared<Vxi11Server>(RpcClient(make_stream_()), resource.endpoint);
      }
      return MakeVxi11Transport(bus.vxi11, resource.device, framing);
    case Protocol::kHislip: {
      std::unique_ptr<Stream> synchronous = make_stream_();
      return MakeHislipTransport(std::move(synchronous), make_stream_(), resource, framing);
    }
    case Protocol::kPrologix:
      if (!bus.prologix) bus.prologix = std::make_shared<PrologixAdapter>(make_stream_());
      return MakePrologixTransport(bus.prologix, resource, framing);
    case Protocol::kModbus:
      return MakeModbusTransport(make_stream_(), resource, framing.timeout);
  }
  return MakeSocketTransport(make_stream_(), resource.endpoint, framing);
}

Link Network::LinkTo(const std::string& name, const Resource& resource, const Framing& framing) {
  Bus& bus = buses_[PlaceOf({.endpoint = resource.endpoint})];
  if (!bus.turn) bus.turn = std::make_shared<Mutex>(scheduler_);
  std::unique_ptr<Transport> wire =
      replay_ != nullptr ? replay_->TransportFor(name) : TransportTo(resource, framing, bus);
  Link link{MakeTracedTransport(std::move(wire), name, *trace_), bus.turn};
  records_[name] = link.record;
  return link;
}

}  // namespace agelab::instruments
