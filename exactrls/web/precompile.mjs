// node precompile.mjs PYODIDE_FOLDER ARCHIVE...
//
// Puts bytecode in the place of source in each archive, so that no browser has to compile it.
// Only Pyodide's own Python can write its bytecode. Bytecode is larger than source, so of the
// libraries only the modules that the page is likely to import are compiled.

import { readFileSync, writeFileSync } from "node:fs";
import { basename, join, sep } from "node:path";
import { pathToFileURL } from "node:url";

const [folder, ...archives] = process.argv.slice(2);
const { loadPyodide } = await import(pathToFileURL(join(folder, "pyodide.mjs")));
const python = await loadPyodide({ indexURL: folder + sep });
const inside = (archive) => `/tmp/${basename(archive)}`;
for (const archive of archives) python.FS.writeFile(inside(archive), readFileSync(archive));

const precompile = python.runPython(`
import importlib.util, marshal, os, sys, zipfile

if os.path.exists("/tmp/sympy.zip"):
    sys.path.append("/tmp/sympy.zip")
    import base64, csv, dataclasses, decimal, fractions, hashlib, html.parser, json, pathlib
    import pickle, random, statistics, string, sympy, tempfile, threading
    import sympy.tensor.tensor, sympy.sets.setexpr, sympy.assumptions.wrapper
files = (getattr(module, "__file__", None) or "" for module in list(sys.modules.values()))
imported = {file.partition(".zip/")[2] for file in files}

def precompile(path):
    with zipfile.ZipFile(path) as old, zipfile.ZipFile("/tmp/new", "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            data = old.read(name)
            if name.endswith(".py") and (name in imported or name.startswith("exactrls/")):
                code = compile(data, name, "exec", dont_inherit=True)
                name, data = name + "c", importlib.util.MAGIC_NUMBER + bytes(12) + marshal.dumps(code)
            new.writestr(name, data)

precompile
`);
for (const archive of archives) {
  precompile(inside(archive));
  writeFileSync(archive, python.FS.readFile("/tmp/new"));
}
