import { createClient } from "@connectrpc/connect";
import { createConnectTransport } from "@connectrpc/connect-web";
import { AnalysisService } from "agelab/v1/analysis_service_pb";
import { IngestService } from "agelab/v1/ingest_service_pb";
import { RackService } from "agelab/v1/rack_service_pb";
import { ReadingService } from "agelab/v1/reading_service_pb";
import { RunService } from "agelab/v1/run_service_pb";
import { SafetyService } from "agelab/v1/safety_service_pb";

// Relative to the page, so that it also works under a reverse proxy's prefix.
const transport = createConnectTransport({
  baseUrl: new URL(".", location.href).href,
  useBinaryFormat: true,
  defaultTimeoutMs: 120_000,
});

export const api = {
  analysis: createClient(AnalysisService, transport),
  ingest: createClient(IngestService, transport),
  rack: createClient(RackService, transport),
  readings: createClient(ReadingService, transport),
  runs: createClient(RunService, transport),
  safety: createClient(SafetyService, transport),
};
