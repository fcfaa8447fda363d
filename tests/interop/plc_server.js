// A node-opcua server with a PLC's limits, on loopback. Usage: node plc_server.js PORT FOLDER
// Clients whose certificates are in FOLDER/pki/trusted/certs may use the secure endpoints.
const path = require("path");
const ua = require("node-opcua");

async function certificates(rootFolder) {
  const store = new ua.OPCUACertificateManager({ rootFolder });
  await store.initialize();
  return store;
}

async function main(port, folder) {
  const { None, Basic256Sha256, Aes128_Sha256_RsaOaep, Aes256_Sha256_RsaPss } = ua.SecurityPolicy;
  const server = new ua.OPCUAServer({
    port,
    host: "127.0.0.1",
    hostname: "127.0.0.1",
    registerServerMethod: ua.RegisterServerMethod.HIDDEN,
    serverCertificateManager: await certificates(path.join(folder, "pki")),
    userCertificateManager: await certificates(path.join(folder, "users")),
    securityPolicies: [None, Basic256Sha256, Aes128_Sha256_RsaOaep, Aes256_Sha256_RsaPss],
    serverCapabilities: {
      maxSessions: 2,
      operationLimits: { maxNodesPerRead: 10, maxMonitoredItemsPerCall: 10 },
    },
    userManager: { isValidUser: (name, password) => name === "reader" && password === "p@ss wörd" },
  });
  await server.initialize();

  const space = server.engine.addressSpace;
  const plant = space.registerNamespace("urn:plant");
  const station = plant.addObject({ organizedBy: space.rootFolder.objects, browseName: "PS1" });
  const add = (name, dataType, value, status = ua.StatusCodes.Good) => {
    const node = plant.addVariable({
      componentOf: station,
      browseName: name,
      nodeId: `s=${name}`,
      dataType,
    });
    node.setValueFromSource({ dataType, value }, status);
    return node;
  };
  add("suction", "Float", 0.5);
  add("running", "Boolean", true);
  add("shaky", "Double", 3, ua.StatusCodes.UncertainSensorNotAccurate);
  add("broken", "Double", 0, ua.StatusCodes.BadSensorFailure);
  for (let number = 0; number < 25; number++) add(`n${number}`, "Int32", number);
  const counter = add("counter", "UInt32", 0);
  let count = 0;
  setInterval(() => counter.setValueFromSource({ dataType: "UInt32", value: ++count }), 100);

  await server.start();
  console.log(`ready ${server.certificateFile}`);
}

main(Number(process.argv[2]), process.argv[3]).catch((error) => {
  console.error(error);
  process.exit(1);
});
