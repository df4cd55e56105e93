"""Finds Java and Apache Kafka's jars. Maven resolves them once, through the user's own mirror and proxy."""

import hashlib
import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import platformdirs

from epirb.local.child import LaunchError
from epirb.settings import EnvSettings

_POM = Path(__file__).parent / "kafka-pom.xml"
_COPY_DEPENDENCIES = "org.apache.maven.plugins:maven-dependency-plugin:3.11.0:copy-dependencies"
_OLDEST_JAVA = 17
_MAVEN_DEADLINE_S = 600


class KafkaUnavailableError(LaunchError):
    """The text is one line: what is missing and what to install."""


class _JarSettings(EnvSettings):
    kafka_libs: Path | None = None
    cache_dir: Path = platformdirs.user_cache_path("epirb-watch")


@dataclass(frozen=True)
class KafkaInstallation:
    java: str
    libs: Path

    def command(self, main_class: str, *arguments: str) -> list[str]:
        # On a small machine the optimising compiler takes more CPU than its code saves.
        memory = ["-Xms128m", "-Xmx512m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1"]
        logging = "-Dorg.slf4j.simpleLogger.defaultLogLevel=warn"
        return [self.java, *memory, logging, "-cp", f"{self.libs}{os.sep}*", main_class, *arguments]


def find_kafka(say: Callable[[str], None] = lambda _: None) -> KafkaInstallation:
    java, settings = _find_java(), _JarSettings()
    if settings.kafka_libs:
        if not any(settings.kafka_libs.glob("kafka*.jar")):
            raise KafkaUnavailableError(f"EPIRB_KAFKA_LIBS names {settings.kafka_libs}, which holds no Kafka jars")
        return KafkaInstallation(java, settings.kafka_libs.resolve())
    libs = settings.cache_dir.resolve() / f"kafka-{hashlib.sha256(_POM.read_bytes()).hexdigest()[:12]}"
    if not libs.exists():
        _resolve(libs, say)
    return KafkaInstallation(java, libs)


def _find_java() -> str:
    advice = f"install Java {_OLDEST_JAVA} or later and Maven (on Debian: apt install default-jre-headless maven)"
    java = shutil.which("java")
    if java is None:
        raise KafkaUnavailableError(f"Java was not found; {advice}")
    banner = subprocess.run([java, "-version"], capture_output=True, text=True, check=False).stderr
    version = re.search(r'version "(\d+)', banner)
    if version is None or int(version[1]) < _OLDEST_JAVA:
        raise KafkaUnavailableError(f"{java} is too old or does not run; {advice}")
    return java


def _resolve(libs: Path, say: Callable[[str], None]) -> None:
    otherwise = "or set EPIRB_KAFKA_LIBS to the libs folder of a Kafka 4 distribution"
    maven = shutil.which("mvn")
    if maven is None:
        raise KafkaUnavailableError(f"Maven was not found; install it (on Debian: apt install maven), {otherwise}")
    say("Fetching Apache Kafka with Maven (43 MB, once).")
    libs.parent.mkdir(parents=True, exist_ok=True)
    # Renamed only when whole, so that an interrupted download is never taken for the cache.
    with tempfile.TemporaryDirectory(dir=libs.parent) as scratch:
        pom, partial = shutil.copy(_POM, Path(scratch) / "pom.xml"), Path(scratch) / "libs"
        command = [maven, "-B", "-q", "-C", "-f", str(pom), _COPY_DEPENDENCIES]
        command += [f"-DoutputDirectory={partial}", "-DincludeScope=runtime"]
        try:
            done = subprocess.run(command, capture_output=True, text=True, timeout=_MAVEN_DEADLINE_S, check=False)
        except subprocess.TimeoutExpired:
            raise KafkaUnavailableError(f"Maven did not finish; check its network access, {otherwise}") from None
        if done.returncode or not partial.exists():
            said = next(iter((done.stdout + done.stderr).strip().splitlines()), "no output")[:160]
            raise KafkaUnavailableError(f"Maven could not fetch Kafka ({said}); mend its settings, {otherwise}")
        try:
            partial.rename(libs)
        except OSError:
            if not libs.exists():
                raise
