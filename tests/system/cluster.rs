//! Studies on a Slurm of one node, which listens on loopback.

use std::os::unix::fs::PermissionsExt;
use std::process::{Child, Command, Stdio};

use crate::solver::*;

struct Cluster {
    folder: tempfile::TempDir,
    daemons: Vec<Child>,
}

fn printed(command: &mut Command) -> String {
    String::from_utf8(command.output().unwrap().stdout).unwrap().trim().to_owned()
}

impl Cluster {
    fn start() -> Self {
        let mut cluster = Self { folder: tempfile::tempdir().unwrap(), daemons: Vec::new() };
        let dir = cluster.folder.path().display().to_string();
        let host = printed(Command::new("hostname").arg("-s"));
        let user = printed(Command::new("id").arg("-un"));
        let [control, node] = [(); 2]
            .map(|()| std::net::TcpListener::bind("127.0.0.1:0").unwrap())
            .map(|port| port.local_addr().unwrap().port());
        let settings = format!(
            "ClusterName=test\nSlurmctldHost={host}(127.0.0.1)\nSlurmUser={user}\nSlurmdUser={user}\nSlurmctldPort={control}\nSlurmdPort={node}\n\
             AuthType=auth/munge\nAuthInfo=socket={dir}/munge,cred_expire=10\nCommunicationParameters=NoCtldInAddrAny,NoInAddrAny\n\
             StateSaveLocation={dir}/state\nSlurmdSpoolDir={dir}/spool\nSlurmctldPidFile={dir}/control.pid\nSlurmdPidFile={dir}/node.pid\n\
             ProctrackType=proctrack/linuxproc\nTaskPlugin=task/none\nMpiDefault=none\nSelectType=select/cons_tres\nSelectTypeParameters=CR_CPU\n\
             MaxArraySize=6\nSchedulerParameters=batch_sched_delay=0,sched_interval=1\nSlurmdParameters=config_overrides\n\
             NodeName={host} NodeAddr=127.0.0.1 CPUs=4\nPartitionName=main Nodes=ALL Default=YES State=UP\n"
        );
        std::fs::write(format!("{dir}/slurm.conf"), settings).unwrap();
        ["state", "spool"].iter().for_each(|name| std::fs::create_dir(format!("{dir}/{name}")).unwrap());
        let mut key = [0; 128];
        std::io::Read::read_exact(&mut std::fs::File::open("/dev/urandom").unwrap(), &mut key).unwrap();
        std::fs::write(format!("{dir}/key"), key).unwrap();
        std::fs::set_permissions(format!("{dir}/key"), std::fs::Permissions::from_mode(0o600)).unwrap();
        let files = [("key-file", "key"), ("socket", "munge"), ("pid-file", "munge.pid"), ("seed-file", "seed")];
        cluster.launch(
            "munged",
            &[
                &["--foreground".to_owned(), "--force".to_owned()][..],
                &files.map(|(option, name)| format!("--{option}={dir}/{name}")),
            ]
            .concat(),
        );
        wait_until(|| cluster.folder.path().join("munge").exists());
        ["slurmctld", "slurmd"].into_iter().for_each(|daemon| cluster.launch(daemon, &["-D".to_owned()]));
        wait_until(|| printed(cluster.with(Command::new("sinfo")).args(["-h", "-o", "%t"])) == "idle");
        cluster
    }

    fn launch(&mut self, daemon: &str, arguments: &[String]) {
        let mut command = self.with(Command::new(crate::find(daemon).expect("Slurm should be installed")));
        self.daemons.push(command.args(arguments).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap());
    }

    fn with(&self, mut command: Command) -> Command {
        command.env("SLURM_CONF", self.folder.path().join("slurm.conf"));
        command
    }

    fn tasks(&self, states: &str) -> Vec<String> {
        printed(self.with(Command::new("squeue")).args(["-h", "-r", "-t", states, "-o", "%i %k"]))
            .lines()
            .map(String::from)
            .collect()
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        _ = self.with(Command::new("scancel")).arg("--partition=main").status();
        let clock = std::time::Instant::now();
        while clock.elapsed().as_secs() < 10 && !self.tasks("R,CG").is_empty() {
            std::thread::sleep(std::time::Duration::from_millis(200));
        }
        self.daemons.iter_mut().rev().for_each(|daemon| _ = daemon.kill().and(daemon.wait()));
    }
}

pub fn a_killed_study_picks_up_its_arrays() {
    let cluster = Cluster::start();
    let solver = Solver::new("launcher = \"slurm\"\nslurm_options = [\"--comment=mine\"]");
    solver.write("limit", "4");
    let mut first = cluster.with(solver.askey()).spawn().unwrap();
    wait_until(|| solver.recorded() >= 4 && solver.path("hanging").exists());
    first.kill().and(first.wait()).unwrap();
    assert!(solver.calls() < 16);
    let second = cluster.with(solver.askey()).spawn().unwrap();
    std::fs::remove_file(solver.path("limit")).unwrap();
    assert_exact(&second.wait_with_output().unwrap());
    let tasks = cluster.tasks("all");
    assert!(solver.calls() == 16 && tasks.len() == 16 && tasks.iter().all(|task| task.ends_with(" mine")), "{tasks:?}");
}

pub fn a_cancelled_or_late_task_is_a_failed_run() {
    let cluster = Cluster::start();
    let solver = Solver::new("");
    solver.write_study("launcher = \"slurm\"\nmissing = \"drop\"", "size = 6");
    solver.write("limit", "0");
    let study = cluster.with(solver.askey()).spawn().unwrap();
    wait_until(|| cluster.tasks("R").len() == 4 && !cluster.tasks("PD").is_empty());
    cluster.with(Command::new("scancel")).arg(cluster.tasks("PD")[0].split(' ').next().unwrap()).status().unwrap();
    std::fs::remove_file(solver.path("limit")).unwrap();
    let result = assert_exact(&study.wait_with_output().unwrap());
    assert!(
        result["outputs"]["y"]["fit"]["runs"] == 5 && result["warnings"][0].as_str().unwrap().contains("cancelled")
    );
    solver.write_study("launcher = \"slurm\"\ntimeout = 0.5", "size = 6");
    solver.write("limit", "0");
    let errors = String::from_utf8(cluster.with(solver.askey()).output().unwrap().stderr).unwrap();
    assert!(errors.contains("1 of 6 runs") && errors.contains("passed its timeout"), "{errors}");
}

pub fn active_learning_submits_its_runs_in_arrays() {
    let cluster = Cluster::start();
    let solver = Solver::of_event("launcher = \"slurm\"", "y < 1e-4");
    let output = cluster.with(solver.askey()).output().unwrap();
    let result: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    assert!((result["events"]["low"]["probability"].as_f64().unwrap() / 1e-4 - 1.0).abs() < 0.08, "{result}");
    let tasks = cluster.tasks("all");
    let arrays: std::collections::HashSet<&str> = tasks.iter().filter_map(|task| task.split('_').next()).collect();
    assert!(tasks.len() == solver.calls() && 3 * arrays.len() < tasks.len(), "{tasks:?}");
}

pub fn slurm_learns_of_a_failure_and_a_requeued_task_starts_clean() {
    let cluster = Cluster::start();
    let solver = Solver::new("");
    solver.write_study("launcher = \"slurm\"\nmissing = \"drop\"", "size = 16");
    let script = std::fs::read_to_string(solver.path("solver.sh")).unwrap();
    solver.write("solver.sh", &format!("[ -e stale ] && exit 9\ntouch stale\n{script}"));
    solver.write("fails", "");
    solver.write("limit", "0");
    let study = cluster.with(solver.askey()).spawn().unwrap();
    wait_until(|| {
        cluster.tasks("R").len() == 4
            && std::fs::read_to_string(solver.path("hanging")).is_ok_and(|own| own.lines().count() > 20)
    });
    let task = cluster.tasks("R")[0].split(' ').next().unwrap().to_owned();
    assert!(cluster.with(Command::new("scontrol")).args(["requeue", &task]).status().unwrap().success());
    wait_until(|| cluster.tasks("PD").iter().any(|own| own.starts_with(&format!("{task} "))));
    std::fs::remove_file(solver.path("limit")).unwrap();

    let result = assert_exact(&study.wait_with_output().unwrap());
    let failing =
        std::fs::read_to_string(solver.path("calls")).unwrap().lines().filter(|a| a.starts_with("0.9")).count();
    assert!(failing > 0 && result["outputs"]["y"]["fit"]["runs"] == 16 - failing, "{}", result["warnings"]);
    wait_until(|| cluster.tasks("R,CG").is_empty());
    assert_eq!(cluster.tasks("F").len(), failing);
}
