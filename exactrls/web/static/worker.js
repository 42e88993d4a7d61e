// Runs Python away from the page. In: {id, request}. Out: {id, response}, {id, crash},
// {loading, fraction} while it fetches, {style} once it is ready, and {failed} if it cannot start.

const address = (name) => new URL(name, import.meta.url).href;
const plainFetch = fetch.bind(self);
let site, python, respond;

async function bytes(name) {
  const response = await fetch(address(name));
  if (!response.ok) throw new Error(`${name} could not be fetched (status ${response.status})`);
  return new Uint8Array(await response.arrayBuffer());
}

// Pyodide reports no progress, so count what passes through fetch.
function countDownloads(label, names) {
  const total = names.reduce((sum, name) => sum + site.files[name], 0);
  let done = 0;
  let shown = 0;
  async function count(reader) {
    for (let part; !(part = await reader.read()).done; ) {
      done += part.value.length;
      if (done >= total) return postMessage({ loading: `Starting ${label}` });
      if (done - shown < total / 50) continue;
      shown = done;
      postMessage({ loading: `Fetching ${label}`, fraction: done / total });
    }
  }
  self.fetch = async (...request) => {
    const response = await plainFetch(...request);
    // A download that breaks off is reported by the code that wanted it.
    if (response.ok) count(response.clone().body.getReader()).catch(() => {});
    return response;
  };
}

function install(name, data) {
  const path = `/tmp/${name.split("/").pop()}`;
  python.FS.writeFile(path, data);
  python.runPython(`import sys; sys.path.append(${JSON.stringify(path)})`);
}

// Pyodide's own loadPackage copies FLINT's thousands of symbols for each of the wheel's forty
// modules, which takes over twice as long as linking them once. Pyodide's version is pinned, so
// its linker can be called directly.
async function installFlint(wheel) {
  python.unpackArchive(wheel, "zip", { extractDir: "/flint" });
  const link = (path, global) =>
    python._module.loadDynamicLibrary(path, { global, loadAsync: true, nodelete: true });
  for (const name of ["gmp", "mpfr", "flint"]) {
    await link(`/flint/python_flint.libs/lib${name}.so`, true);
  }
  const modules = python.runPython(`
    import glob, sys
    sys.path.append("/flint")
    glob.glob("/flint/flint/**/*.so", recursive=True)
  `);
  for (const path of modules.toJs()) await link(path, false);
}

async function start() {
  site = await (await fetch(address("site.json"), { cache: "no-cache" })).json();
  const runtime = (name) => `${site.runtime}/${name}`;
  const archives = [site.exactrls, runtime("encodings.zip")];
  const large = ["pyodide.asm.wasm", "python_stdlib.zip", "pyodide-lock.json", site.flint];
  countDownloads("Python", [...archives, ...large.map(runtime)]);
  const load = ({ loadPyodide }) => loadPyodide({ indexURL: address(runtime("")) });
  let flint, contents;
  [python, flint, ...contents] = await Promise.all([
    import(address(runtime("pyodide.mjs"))).then(load),
    ...[runtime(site.flint), ...archives].map(bytes),
  ]);
  await installFlint(flint);
  archives.forEach((name, index) => install(name, contents[index]));
  const tasks = python.pyimport("exactrls.web.tasks");
  respond = (request) => JSON.parse(tasks.respond(JSON.stringify(request)));
  postMessage({ style: tasks.style() });
}

async function answer(request) {
  const response = respond(request);
  if (response.needs !== "sympy") return response;
  const name = `${site.runtime}/sympy.zip`;
  countDownloads("SymPy, for symbols", [name]);
  install(name, await bytes(name));
  python.pyimport("sympy");
  postMessage({ loading: "Working" });
  return respond(request);
}

const reason = (error) => String(error?.message ?? error).trim().split("\n").pop();
let queue = start().catch((error) => postMessage({ failed: reason(error) }));

onmessage = ({ data: { id, request } }) => {
  queue = queue
    .then(() => answer(request))
    .then(
      (response) => postMessage({ id, response }),
      (error) => postMessage({ id, crash: reason(error) }),
    );
};
