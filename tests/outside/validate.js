// Prints the errors that the Khronos validator finds in each file, as JSON.
const fs = require("fs");
const path = require("path");
const validator = require("gltf-validator");

async function main() {
  const errors = {};
  for (const file of process.argv.slice(2)) {
    const read = async (uri) => new Uint8Array(fs.readFileSync(path.join(path.dirname(file), decodeURIComponent(uri))));
    const report = await validator.validateBytes(new Uint8Array(fs.readFileSync(file)), { externalResourceFunction: read });
    errors[file] = report.issues.messages.filter((message) => message.severity === 0).slice(0, 5);
  }
  console.log(JSON.stringify(errors));
}

main();
