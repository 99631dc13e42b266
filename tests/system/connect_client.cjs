// Calls a daemon with connect-web, in each of its dialects, and prints what came of it as JSON.
// Usage: node connect_client.cjs URL DESCRIPTOR_SET, with the dashboard's packages on NODE_PATH.
const { readFileSync } = require("node:fs");
const { createFileRegistry, fromBinary } = require("@bufbuild/protobuf");
const { FileDescriptorSetSchema } = require("@bufbuild/protobuf/wkt");
const { Code, createClient } = require("@connectrpc/connect");
const { createConnectTransport, createGrpcWebTransport } = require("@connectrpc/connect-web");

const [baseUrl, descriptors] = process.argv.slice(2);
const registry = createFileRegistry(fromBinary(FileDescriptorSetSchema, readFileSync(descriptors)));

async function collect(stream) {
  const all = [];
  for await (const message of stream) all.push(message);
  return all;
}

const failure = (call) => call.then(() => null, (error) => [Code[error.code], error.rawMessage]);

async function exercise(transport) {
  const service = (name) => createClient(registry.getService(`agelab.v1.${name}Service`), transport);
  const pages = await collect(service("Reading").streamReadings({ parent: "runs/µ" }));
  return {
    id: (await service("Run").getRun({ name: "runs/µ" })).id,
    values: pages.flatMap((page) => page.readings.map((reading) => reading.value)),
    unary: await failure(service("Run").getRun({ name: "runs/100% é" })),
    stream: await failure(collect(service("Run").watchRun({ name: "runs/100% é" }))),
  };
}

async function main() {
  const results = [];
  for (const useBinaryFormat of [false, true]) {
    results.push(await exercise(createConnectTransport({ baseUrl, useBinaryFormat })));
    results.push(await exercise(createConnectTransport({ baseUrl, useBinaryFormat, useHttpGet: true })));
    results.push(await exercise(createGrpcWebTransport({ baseUrl, useBinaryFormat })));
  }
  console.log(JSON.stringify(results));
}

void main();
