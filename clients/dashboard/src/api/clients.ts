import { createClient } from "@connectrpc/connect";
import { createConnectTransport } from "@connectrpc/connect-web";
import { AccessService } from "agelab/v1/access_service_pb";
import { AnalysisService } from "agelab/v1/analysis_service_pb";
import { FleetService } from "agelab/v1/fleet_service_pb";
import { IngestService } from "agelab/v1/ingest_service_pb";
import { RackService } from "agelab/v1/rack_service_pb";
import { ReadingService } from "agelab/v1/reading_service_pb";
import { RunService } from "agelab/v1/run_service_pb";
import { SafetyService } from "agelab/v1/safety_service_pb";

import { showToken } from "./session";

// Relative to the page, so that it also works under a reverse proxy's prefix.
const transport = createConnectTransport({
  baseUrl: new URL(".", location.href).href,
  useBinaryFormat: true,
  defaultTimeoutMs: 120_000,
  interceptors: [showToken],
});

export const api = {
  access: createClient(AccessService, transport),
  analysis: createClient(AnalysisService, transport),
  fleet: createClient(FleetService, transport),
  ingest: createClient(IngestService, transport),
  rack: createClient(RackService, transport),
  readings: createClient(ReadingService, transport),
  runs: createClient(RunService, transport),
  safety: createClient(SafetyService, transport),
};
