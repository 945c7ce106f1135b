# Sourced by the other scripts. Each function sets one thing up, and is quick when it is there.
set -euo pipefail
ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
TOOLS=${SHEET_DEV_TOOLS:-$ROOT/.tools}
DEFAULT_BPY=4.5
cd "$ROOT"

# What `import bpy` links against, and what a render without a window needs.
BPY_LIBRARIES=(libgl1 libsm6 libice6 libx11-6 libxext6 libxfixes3 libxi6 libxrender1 libxkbcommon0
  libxxf86vm1 libgomp1 libegl1 libegl-mesa0 libgl1-mesa-dri)
# Other people's readers, which judge our files, and a virtual screen.
TEST_PROGRAMS=(gdal-bin poppler-utils librsvg2-bin fonts-dejavu-core fonts-liberation xvfb xauth git procps)

need_packages() {
  if ! command -v apt-get >/dev/null; then
    echo "No apt-get here; assuming that these or their equivalents are installed: $*" >&2
    return
  fi
  local missing=() package as_root=()
  for package in "$@"; do
    [[ $(dpkg-query -W -f '${Status}' "$package" 2>/dev/null) == *"ok installed" ]] || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  ((EUID == 0)) || as_root=(sudo)
  echo "Installing ${missing[*]}" >&2
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

# Prints the path of Python $1: from PATH, from pyenv, or else fetched by uv.
find_python() {
  local candidate
  for candidate in "python$1" "${PYENV_ROOT:-$HOME/.pyenv}/versions/$1".*/bin/python; do
    if "$candidate" -c 'import ensurepip, sys; print(sys.executable)' 2>/dev/null; then return; fi
  done
  python3 -c 'import ensurepip' 2>/dev/null || need_packages python3-venv >&2
  python3 -m venv "$TOOLS/uv"
  "$TOOLS/uv/bin/pip" install -q uv >&2
  "$TOOLS/uv/bin/uv" python install "$1" >&2
  "$TOOLS/uv/bin/uv" python find "$1"
}

# need_venv NAME PYTHON_VERSION PIP_ARGUMENTS...: sets PYTHON to an interpreter that has them installed.
need_venv() {
  local venv=$TOOLS/$1 version=$2
  shift 2
  PYTHON=$venv/bin/python
  [[ -x $PYTHON ]] || "$(find_python "$version")" -m venv "$venv"
  local stamp=$venv/has-$({ echo "$@"; cat requirements/*.txt; } | cksum | cut -d' ' -f1)
  [[ -e $stamp ]] && return
  echo "Installing $* in $venv" >&2
  "$PYTHON" -m pip install -q -r requirements/bundled.txt -r requirements/compiled.txt "$@"
  touch "$stamp"
}

# need_bpy VERSION [PIP_ARGUMENTS...]: the same, with that Blender and the numpy that it ships.
need_bpy() {
  local version=$1
  shift
  need_packages "${BPY_LIBRARIES[@]}"
  case $version in
    4.2) need_venv bpy-4.2 3.11 "bpy==4.2.*" "numpy==1.24.3" "$@" ;;
    4.5) need_venv bpy-4.5 3.11 "bpy==4.5.*" "numpy==1.26.*" "$@" ;;
    5) need_venv bpy-5 3.13 "bpy>=5.1,<6" "numpy>=2" "$@" ;;
    *) echo "Unknown Blender version '$version': use 4.2, 4.5 or 5." >&2; exit 2 ;;
  esac
}

# Sets PYTHON to one with the newest releases that pyproject.toml allows, as `pip install .` would pick them today.
need_newest() {
  local venv=$TOOLS/newest dependencies
  PYTHON=$venv/bin/python
  [[ -x $PYTHON ]] || "$(find_python 3.13)" -m venv "$venv"
  mapfile -t dependencies < <("$PYTHON" -c \
    'import tomllib; print(*tomllib.load(open("pyproject.toml", "rb"))["project"]["dependencies"], sep="\n")')
  "$PYTHON" -m pip install -q --upgrade --upgrade-strategy eager "${dependencies[@]}" -r requirements/test.txt
}

# Sets BLENDER to a program that can open a window, which the bpy wheel cannot.
need_window_blender() {
  if [[ -z ${BLENDER:-} ]]; then
    BLENDER=$TOOLS/blender/bin/blender
    [[ -x $BLENDER ]] || scripts/unpack-blender "$TOOLS/blender"
  fi
  export BLENDER
}
