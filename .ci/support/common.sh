# Read by every part. It expects Debian 12, and leaves the part in the project's folder.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/../.."

export LZW_VECTORS=${LZW_VECTORS:-$PWD/../shared/vectors}
# For `cargo bench`, which is too slow and too noisy to be a check.
export LZW_CORPUS=${LZW_CORPUS:-$PWD/../shared/corpus}

need_packages() {
    dpkg -s "$@" > /dev/null 2>&1 && return
    local as_root=()
    [ "$(id -u)" = 0 ] || as_root=(sudo)
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends "$@" > /dev/null
}
